# What `cmake --install` and `cpack` deliver.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The man page and the completion come from the commands' own tables.
add_executable(trigpoint_describe tools/describe/main.c tools/describe/man.c tools/describe/bash.c)
target_link_libraries(trigpoint_describe PRIVATE trigpoint_library)
add_custom_command(OUTPUT trigpoint.1 trigpoint.bash DEPENDS trigpoint_describe VERBATIM
                   COMMAND trigpoint_describe trigpoint.1 trigpoint.bash)
add_custom_target(trigpoint_manual ALL DEPENDS trigpoint.1 trigpoint.bash)

install(TARGETS trigpoint)
install(TARGETS trigpoint_shared EXPORT trigpoint INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/trigpoint TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/trigpoint.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/trigpoint.bash RENAME trigpoint
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
# The configs are built into the program. These copies are there to be read.
set(doc ${CMAKE_INSTALL_DATADIR}/doc/trigpoint)
install(FILES README.md LICENSE DESTINATION ${doc})
install(FILES models/README.md DESTINATION ${doc}/models)
install(DIRECTORY docs configs examples DESTINATION ${doc})

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/trigpoint)
install(EXPORT trigpoint NAMESPACE trigpoint:: FILE trigpointConfig.cmake DESTINATION ${package})
write_basic_package_version_file(trigpointConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/trigpointConfigVersion.cmake DESTINATION ${package})

# Its paths start from its own folder, so that --prefix and moving the tree both work.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/trigpoint.pc.in trigpoint.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/trigpoint.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_SOURCE_GENERATOR "")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The trigpoint project" CACHE STRING "The package's maintainer")
  set(CPACK_PACKAGE_DESCRIPTION
      "A program and a C library that train point cloud networks on the processor, put
laser scans in their place, and say when they do not know.")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  # What the linker cannot know: the plots' font, and which build of OpenBLAS we want.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "fonts-dejavu-core, libopenblas0-openmp, ${TP_PROJ_PACKAGE}")
  include(CPack)
endif()
