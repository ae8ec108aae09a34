# What the Python package holds: its modules, the library and the program.
option(TP_BUNDLE_PROJ "Put PROJ and its database into the package" OFF)

install(DIRECTORY python/ DESTINATION . PATTERN __pycache__ EXCLUDE)
set_target_properties(trigpoint_shared PROPERTIES INSTALL_RPATH "$ORIGIN")
set_property(TARGET trigpoint_shared PROPERTY SOVERSION) # a wheel holds no links
set_target_properties(trigpoint PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")
install(TARGETS trigpoint_shared DESTINATION trigpoint/lib)
install(TARGETS trigpoint DESTINATION trigpoint/bin)

# It is loaded at its first use, so no tool sees that it is needed. It finds ../share/proj by itself.
if(TP_BUNDLE_PROJ)
  find_file(TP_PROJ_DATABASE proj.db PATHS ${proj_PREFIX}/share/proj REQUIRED)
  install(FILES ${proj_file} DESTINATION trigpoint/lib RENAME ${proj_soname})
  install(FILES ${TP_PROJ_DATABASE} DESTINATION trigpoint/share/proj)
endif()
