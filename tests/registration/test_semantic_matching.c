#include "registration/methods/semantic/correspondence.h"
#include "registration/methods/semantic/semantic.h"
#include "tests/support/scenes.h"

enum { FEATURES = 30, SHARED = 8 };
static tp_context ctx;
static tp_arena arena;

static tp_feature_lines scatter(size_t count, uint64_t seed)
{
    tp_random random = tp_random_seeded(seed);
    tp_feature_lines lines = {TP_NEW_ZEROED(&arena, tp_feature_line, count), count};
    require(lines.at, "out of memory");
    for (size_t i = 0; i < count; i++) {
        tp_section_mark *foot = &lines.at[i].foot;
        const float angle = (float)tp_random_uniform(&random, 0, 2 * M_PI);
        foot->at.x = (float)tp_random_uniform(&random, -30, 30);
        foot->at.y = (float)tp_random_uniform(&random, -30, 30);
        foot->kind = (tp_mark_kind)(i % TP_MARK_KINDS);
        foot->radius_m = foot->kind == TP_MARK_POLE ? 0.2f : 0;
        foot->walls[0] = (tp_vec3){cosf(angle), sinf(angle), 0};
        foot->walls[1] = (tp_vec3){-sinf(angle), cosf(angle), 0};
        lines.at[i].highest = tp_add(foot->at, (tp_vec3){0, 0, 5});
    }
    return lines;
}

/* Features of another place, but for the first few. */
static tp_feature_lines seen_again(tp_feature_lines source, const tp_pose *T)
{
    tp_feature_lines target = scatter(source.count, 99);
    for (size_t i = 0; i < SHARED; i++) {
        target.at[i].foot.at = tp_pose_move(T, source.at[i].foot.at);
        target.at[i].highest = tp_pose_move(T, source.at[i].highest);
        for (size_t w = 0; w < 2; w++)
            target.at[i].foot.walls[w] = tp_flat(tp_pose_turn(T, source.at[i].foot.walls[w]));
    }
    return target;
}

static tp_triangle_table hashed(tp_feature_lines features)
{
    tp_triangle_table table;
    assert_ok(tp_hash_triangles(&table, &arena, features, &ctx), &ctx);
    return table;
}

static size_t count_triangles(tp_vec3 a, tp_vec3 b, tp_vec3 c)
{
    tp_feature_line lines[3] = {{.foot.at = a}, {.foot.at = b}, {.foot.at = c}};
    return hashed((tp_feature_lines){lines, 3}).count;
}

static tp_proposals propose(tp_feature_lines source, tp_feature_lines target)
{
    const tp_semantic_scan from = {{0, 0, 1}, .table = hashed(source)},
                           to = {{0, 0, 1}, .table = hashed(target)};
    tp_proposals proposals;
    assert_ok(tp_semantic_match(&proposals, &arena, &from, &to, &ctx), &ctx);
    return proposals;
}

/* The pairs, at that agreement, that join shared features to themselves. */
static size_t count_right(tp_feature_lines source, tp_feature_lines target, tp_agreement level)
{
    const tp_triangle_table from = hashed(source), to = hashed(target);
    tp_triangle_pairs pairs[TP_DISAGREE];
    assert_ok(tp_match_triangles(pairs, &arena, &from, &to, TP_CLEAR_LEAD, &ctx), &ctx);
    size_t right = 0;
    for (size_t i = 0; i < pairs[level].count; i++)
        right += memcmp(pairs[level].at[i].source, pairs[level].at[i].target, 3) == 0;
    return right;
}

TEST(unreliable_triangles_are_left_out)
{
    const tp_vec3 a = {0, 0, 0}, b = {10, 0, 0};
    assert_int_equal(count_triangles(a, b, (tp_vec3){3, 5, 0}), 1);
    assert_int_equal(count_triangles(a, b, (tp_vec3){5.05f, 5, 0}), 0); /* isosceles */
    assert_int_equal(count_triangles(a, b, (tp_vec3){6, 8, 0}), 0);     /* likewise */
    assert_int_equal(count_triangles(a, b, (tp_vec3){3, 0.3f, 0}), 0);  /* flat */
    assert_int_equal(count_triangles(a, b, (tp_vec3){1, 1.2f, 0}), 0);  /* a short side */
    assert_int_equal(hashed(scatter(TP_MOST_FEATURES, 1)).count, TP_MOST_TRIANGLES);
}

TEST(the_table_finds_what_a_full_search_does)
{
    const tp_triangle_table table = hashed(scatter(FEATURES, 1)),
                            other = hashed(scatter(FEATURES, 2));
    size_t similar = 0, found = 0;
    for (const tp_triangle *t = other.triangles; t < other.triangles + other.count; t++) {
        uint32_t indices[64];
        bool listed[TP_MOST_TRIANGLES / 10] = {0};
        const size_t count = tp_similar_triangles(indices, TP_COUNT(indices), &table, t);
        for (size_t k = 0; k < count; k++)
            listed[indices[k]] = true;
        found += count;
        for (size_t i = 0; i < table.count; i++) {
            const bool alike = tp_triangle_difference(t, &table.triangles[i]) < TP_SIDES_SLACK_M &&
                               t->clockwise == table.triangles[i].clockwise;
            require(alike || !listed[i], "triangle %zu is not similar", i);
            similar += alike;
        }
    }
    /* Flat triangles with nearly the same sides can differ much in area. */
    assert_true(similar > 50);
    assert_in_range(found, similar * 3 / 4, similar);
}

TEST(the_largest_group_gives_the_pose_with_its_height_and_tilt)
{
    for (int i = 0; i < 4; i++) { /* half a turn is where angles wrap around */
        const tp_pose T = tp_pose_from_euler(0.02, -0.01, i * M_PI / 2, (tp_vec3d){12, -7, 3});
        const tp_feature_lines source = scatter(FEATURES, 3);
        const tp_proposals p = propose(source, seen_again(source, &T));
        assert_true(p.hypotheses.count > 0);
        assert_same_pose(p.hypotheses.at[0].T_target_source, T, 0.02, 0.05);
        /* The tilt can take a triangle across the limit for being isosceles. */
        assert_near(p.hypotheses.at[0].inliers, hashed((tp_feature_lines){source.at, SHARED}).count,
                    2);
    }
}

TEST(vertices_must_agree_in_kind_and_in_their_walls)
{
    const tp_pose T = tp_pose_from_euler(0, 0, 1, (tp_vec3d){5, 5, 0});
    const tp_feature_lines source = scatter(FEATURES, 4), target = seen_again(source, &T);
    const size_t all = hashed((tp_feature_lines){source.at, SHARED}).count;
    assert_int_equal(count_right(source, target, TP_AGREE), all);
    for (size_t i = 0; i < SHARED; i++) { /* as from afar */
        target.at[i].foot.kind = TP_MARK_POLE;
        target.at[i].foot.radius_m = 0;
    }
    assert_in_range(count_right(source, target, TP_AGREE), 0, 1); /* the three poles */
    assert_int_equal(count_right(source, target, TP_MAY_AGREE), all);
    for (size_t i = 0; i < SHARED; i++)
        target.at[i].doubtful = true;
    assert_int_equal(count_right(source, target, TP_AGREE), 0);
    const tp_hypotheses found = propose(source, target).hypotheses;
    const tp_hypothesis *best = &found.at[found.at[0].inliers == all ? 0 : 1];
    assert_same_pose(best->T_target_source, T, 0.01, 0.01);

    const tp_feature_lines changed = seen_again(source, &T);
    for (size_t i = 0; i < SHARED; i++) {
        tp_section_mark *foot = &changed.at[i].foot;
        foot->radius_m *= 2;
        for (size_t w = 0; w < 2; w++)
            foot->walls[w] = tp_turned(foot->walls[w], (tp_vec3){0.8f, 0.6f, 0});
    }
    assert_int_equal(count_right(source, changed, TP_MAY_AGREE), 0);
}

TEST(a_triangle_with_two_equal_correspondences_has_none)
{
    const tp_feature_lines source = scatter(3, 6), twice = scatter(6, 6);
    assert_int_equal(propose(source, source).hypotheses.count, 1);
    for (size_t i = 0; i < 3; i++) {
        twice.at[i + 3] = twice.at[i];
        twice.at[i + 3].foot.at.x += 128;
    }
    source.at[0].foot.at.x += 0.05f;
    const tp_proposals p = propose(source, twice);
    assert_int_equal(p.hypotheses.count, 0);
    assert_contains(p.reason, "the source has 3 of these, the target 6");
}

TEST(a_mirror_image_gives_no_large_group)
{
    const tp_feature_lines source = scatter(FEATURES, 5), mirrored = scatter(FEATURES, 5);
    for (size_t i = 0; i < FEATURES; i++) {
        source.at[i].foot.kind = mirrored.at[i].foot.kind = TP_MARK_POLE;
        source.at[i].foot.radius_m = mirrored.at[i].foot.radius_m = 0;
        mirrored.at[i].foot.at.x *= -1;
    }
    assert_true(propose(source, source).hypotheses.at[0].inliers > 3000);
    assert_in_range(propose(source, mirrored).hypotheses.at[0].inliers, 1, 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unreliable_triangles_are_left_out),
        cmocka_unit_test(the_table_finds_what_a_full_search_does),
        cmocka_unit_test(the_largest_group_gives_the_pose_with_its_height_and_tilt),
        cmocka_unit_test(vertices_must_agree_in_kind_and_in_their_walls),
        cmocka_unit_test(a_triangle_with_two_equal_correspondences_has_none),
        cmocka_unit_test(a_mirror_image_gives_no_large_group),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    tp_arena_free(&arena);
    return failed;
}
