#include "layers/poses.h"

#include "geometry/eigen.h"

tp_pose tp_pose_of_floats(const float rows[TP_POSE_ROWS])
{
    double wide[TP_POSE_ROWS];
    for (size_t i = 0; i < TP_POSE_ROWS; i++)
        wide[i] = rows[i];
    return tp_pose_from_rows(wide);
}

void tp_pose_to_floats(float rows[TP_POSE_ROWS], const tp_pose *T)
{
    double wide[TP_POSE_ROWS];
    tp_pose_to_rows(wide, T);
    for (size_t i = 0; i < TP_POSE_ROWS; i++)
        rows[i] = (float)wide[i];
}

void tp_rigid_fit_add_times(tp_rigid_fit *fit, tp_vec3d source, tp_vec3d target, double times)
{
    tp_vec3d p = tp_scaled(source, times);
    fit->count += times;
    fit->source_sum = tp_addd(fit->source_sum, p);
    fit->target_sum = tp_addd(fit->target_sum, tp_scaled(target, times));
    for (size_t i = 0; i < 3; i++)
        fit->products[i] = tp_addd(fit->products[i], tp_scaled(p, tp_axisd(target, i)));
}

static tp_vec3d vector_at(const float *x)
{
    return (tp_vec3d){x[0], x[1], x[2]};
}

static void add_vector(float *x, tp_vec3d v)
{
    x[0] += (float)v.x, x[1] += (float)v.y, x[2] += (float)v.z;
}

static tp_vec3d row_of(const tp_pose *T, size_t i)
{
    return (tp_vec3d){T->R[i][0], T->R[i][1], T->R[i][2]};
}

/* The gradient with respect to a small turn d in R exp(d), from that of R's entries. */
static tp_vec3d turn_gradient(const tp_pose *T, const tp_pose *grad)
{
    tp_vec3d sum = {0, 0, 0};
    for (size_t i = 0; i < 3; i++)
        sum = tp_addd(sum, tp_crossd(row_of(grad, i), row_of(T, i)));
    return sum;
}

/* Through the right Jacobian of the exponential map. */
static tp_vec3d rotation_vector_gradient(tp_vec3d rotation, tp_vec3d turn)
{
    const double SERIES_BELOW_RAD = 1e-3;
    double angle = tp_lengthd(rotation), first = 1.0 / 2, second = 1.0 / 6;
    if (angle > SERIES_BELOW_RAD) {
        first = (1 - cos(angle)) / (angle * angle);
        second = (angle - sin(angle)) / (angle * angle * angle);
    }
    tp_vec3d once = tp_crossd(rotation, turn), twice = tp_crossd(rotation, once);
    return tp_addd(turn, tp_addd(tp_scaled(once, first), tp_scaled(twice, second)));
}

static void pose_matrices_backward(tp_tape *tape, const tp_node *node)
{
    float *grad = tp_grad(tape, node->in[0]);
    for (size_t i = 0; grad && i < tp_rows(node->out); i++, grad += TP_POSE_VECTOR) {
        tp_pose T = tp_pose_of_floats(node->out->data + i * TP_POSE_ROWS);
        tp_pose G = tp_pose_of_floats(node->out->grad + i * TP_POSE_ROWS);
        tp_vec3d rotation = vector_at(node->in[0]->data + i * TP_POSE_VECTOR);
        add_vector(grad, rotation_vector_gradient(rotation, turn_gradient(&T, &G)));
        add_vector(grad + 3, G.t);
    }
}

tp_tensor *tp_pose_matrices(tp_tape *tape, tp_tensor *vectors)
{
    TP_EXPECT(tape, tp_width(vectors) == TP_POSE_VECTOR, "pose_matrices: needs six numbers a pose");
    tp_tensor *out = tp_tensor_new(tape, TP_SHAPE(tp_rows(vectors), TP_POSE_ROWS));
    if (!out)
        return NULL;
    for (size_t i = 0; i < tp_rows(out); i++) {
        const float *x = vectors->data + i * TP_POSE_VECTOR;
        tp_pose T = tp_pose_from_vector(vector_at(x), vector_at(x + 3));
        tp_pose_to_floats(out->data + i * TP_POSE_ROWS, &T);
    }
    return tp_record(tape, (tp_node){pose_matrices_backward, out, .in = {vectors}}, 0);
}

/* One list's fit. */
typedef struct {
    const float *sources, *targets, *weights;
    size_t count;
    tp_vec3d source_mean, target_mean;
    tp_pose T;
    bool turns;
} fitted;

static fitted fit_list(tp_tensor *const in[3], size_t list)
{
    enum { TOTAL_WEIGHT = 16 };
    size_t n = tp_width(in[2]);
    fitted f = {in[0]->data + 3 * list * n, in[1]->data + 3 * list * n, in[2]->data + list * n,
                .count = n};
    tp_rigid_fit fit = {0};
    for (size_t i = 0; i < n; i++)
        tp_rigid_fit_add_times(&fit, vector_at(f.sources + 3 * i), vector_at(f.targets + 3 * i),
                               TOTAL_WEIGHT * f.weights[i]);
    f.source_mean = tp_scaled(fit.source_sum, 1 / fit.count);
    f.target_mean = tp_scaled(fit.target_sum, 1 / fit.count);
    f.T = tp_pose_translation(tp_subd(f.target_mean, f.source_mean));
    f.turns = tp_rigid_fit_solve(&f.T, &fit);
    return f;
}

/* Pair i about the means, both in the source's axes. */
static void centred_pair(tp_vec3d *a, tp_vec3d *b, const fitted *f, size_t i)
{
    tp_pose back = tp_pose_inverse(f->T);
    *a = tp_subd(vector_at(f->sources + 3 * i), f->source_mean);
    *b = tp_pose_rotate(&back, tp_subd(vector_at(f->targets + 3 * i), f->target_mean));
}

/* At the optimum the torque, the sum of w a x b, is zero. A change of it turns the fit by the
 * inverse of the stiffness trace(S) I - S, with S the sum of w b a'. This applies that inverse. */
static tp_vec3d yield_to(const fitted *f, tp_vec3d torque)
{
    const double SOFTEST = 1e-4; /* of trace(S): nearly a line would blow the gradient up */
    tp_small_matrix S = {0};
    for (size_t i = 0; i < f->count; i++) {
        tp_vec3d a, b;
        centred_pair(&a, &b, f, i);
        for (size_t j = 0; j < 3; j++)
            for (size_t k = 0; k < 3; k++)
                S.at[j][k] += f->weights[i] *
                              (tp_axisd(b, j) * tp_axisd(a, k) + tp_axisd(a, j) * tp_axisd(b, k)) /
                              2;
    }
    tp_eigen eigen = tp_eigen_symmetric(S, 3);
    double trace = eigen.values[0] + eigen.values[1] + eigen.values[2];
    tp_vec3d turn = {0, 0, 0};
    for (size_t k = 0; f->turns && k < 3; k++) {
        tp_vec3d axis = tp_eigen_axis(&eigen, k);
        double stiffness = fmax(trace - eigen.values[k], SOFTEST * trace);
        turn = tp_addd(turn, tp_scaled(axis, tp_dotd(axis, torque) / stiffness));
    }
    return turn;
}

static void fit_poses_backward(tp_tape *tape, const tp_node *node)
{
    float *source_grad = tp_grad(tape, node->in[0]), *target_grad = tp_grad(tape, node->in[1]);
    float *weight_grad = tp_grad(tape, node->in[2]);
    for (size_t list = 0; list < tp_rows(node->out); list++) {
        fitted f = fit_list(node->in, list);
        tp_pose G = tp_pose_of_floats(node->out->grad + list * TP_POSE_ROWS);
        tp_pose back = tp_pose_inverse(f.T);
        /* t = target mean - R source mean, so the translation's gradient turns the fit too. */
        tp_vec3d shift = tp_pose_rotate(&back, G.t);
        tp_vec3d turn =
            yield_to(&f, tp_subd(turn_gradient(&f.T, &G), tp_crossd(f.source_mean, shift)));
        for (size_t i = 0, at = list * f.count; i < f.count; i++, at++) {
            tp_vec3d a, b;
            centred_pair(&a, &b, &f, i);
            tp_vec3d of_b = tp_addd(tp_crossd(turn, a), shift);
            if (source_grad)
                add_vector(source_grad + 3 * at,
                           tp_scaled(tp_subd(tp_crossd(b, turn), shift), f.weights[i]));
            if (target_grad)
                add_vector(target_grad + 3 * at,
                           tp_scaled(tp_pose_rotate(&f.T, of_b), f.weights[i]));
            if (weight_grad)
                weight_grad[at] += (float)(tp_dotd(of_b, b) - tp_dotd(shift, a));
        }
    }
}

tp_tensor *tp_fit_poses(tp_tape *tape, tp_tensor *sources, tp_tensor *targets, tp_tensor *weights)
{
    TP_EXPECT(tape,
              tp_count(sources) == 3 * tp_count(weights) && tp_count(targets) == tp_count(sources),
              "fit_poses: needs two points to a weight");
    tp_node node = {fit_poses_backward,
                    tp_tensor_new(tape, TP_SHAPE(tp_rows(weights), TP_POSE_ROWS)),
                    .in = {sources, targets, weights}};
    if (!node.out)
        return NULL;
    for (size_t list = 0, lists = tp_rows(weights); list < lists; list++) {
        fitted f = fit_list(node.in, list);
        tp_pose_to_floats(node.out->data + list * TP_POSE_ROWS, &f.T);
    }
    return tp_record(tape, node, 0);
}
