cmake_minimum_required(VERSION 3.16)
project(rssp_examples C)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_definitions(_DEFAULT_SOURCE)
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -pedantic -Werror)

find_package(rssp 0.1 REQUIRED)

foreach(example rssp1_udp rssp2_tcp)
  add_executable(${example} ${example}.c host.c)
  target_link_libraries(${example} rssp::rssp)
endforeach()
