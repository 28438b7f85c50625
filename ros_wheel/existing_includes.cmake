# The ROS 2 wheels' imported targets list include folders of the machine that built them, and CMake
# refuses a folder that does not exist. Give this file as CMAKE_PROJECT_INCLUDE.

function(keep_existing_includes)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    set(kept "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}" OR NOT IS_ABSOLUTE "${folder}")
        list(APPEND kept "${folder}")
      endif()
    endforeach()
    set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${kept}")
  endforeach()
endfunction()

# Deferred to the end of the project, when every find_package has run.
cmake_language(DEFER CALL keep_existing_includes)
