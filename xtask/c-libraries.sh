#!/bin/sh
# The one recipe for the C libraries. `cargo xtask`, CMakeLists.txt and the benchmark all run it.
set -eu

# Calls a function with each library: its name, crate, whether it is also shared, and its description.
# The crate's headers are installed, and the functions that include/NAME.h declares are exported.
each_library() {
    "$1" startbit startbit-c true 'The 8250 UART family, exact to the datasheet'
    "$1" startbit-console startbit-console-c true 'A serial console for any emulator'
    # Only the program's own link can find a test framework whose symbols are hidden.
    "$1" startbit-bench startbit-bench-c false 'A test bench for serial drivers'
}

# The ABI only grows, so this does not follow the version.
abi=1
# What Rust's `std` needs. Linking a shared library fails if one is missing.
system_libs='-lutil -lrt -lpthread -lm -ldl'

usage() {
    cat <<EOF
Usage: cargo xtask install-c --prefix DIR [--libdir DIR] [--destdir DIR] [--no-libraries]
       cargo xtask dist-c [--out DIR]

install-c builds the C library, and installs it with its header, pkg-config file and CMake package.
  --prefix DIR    Where it will be used from, such as /usr/local
  --libdir DIR    The folder for libraries, from the prefix [default: lib]
  --destdir DIR   Put the files below this folder instead of the root, to make a package
  --no-libraries  Build nothing, and install the rest

dist-c packs the same as a tarball that works wherever it is unpacked, and prints its path.
  --out DIR       Where to put it [default: target/dist]

CARGO, CC, AR and OBJCOPY name the tools, and LDFLAGS is for the shared library.
EOF
}

fail() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

# Installs a file, unless it is there already. A program that has loaded the old one keeps running.
put() {
    install -C -D -m "$1" "$2" "$3"
    [ "$task" = dist-c ] || printf 'installed %s\n' "$3"
}

# shellcheck disable=SC2086 # The tools and flags may be several words.
build() {
    name=$1 crate=$2 is_shared=$3
    (cd "$root" && "${CARGO:-cargo}" rustc --locked --package "$crate" --profile c --lib \
        --crate-type staticlib --message-format json-render-diagnostics -- --cfg sealed) >"$work/log"
    archive=$(sed -n '/"staticlib"/s/.*"filenames":\["\([^"]*\.a\)".*/\1/p' "$work/log" | tail -n 1)

    # One object, in which all else is local, so that nothing clashes with another Rust archive.
    # Section groups go too, since a linker would keep only one archive's copy of each.
    sed -n 's/^[a-z][^(]*[ *]\(startbit_[a-z0-9_]*\)(.*/\1/p' "$root/crates/$crate/include/$name.h" \
        >"$work/exports"
    sed 's/^/--undefined=/' "$work/exports" >"$work/roots"
    ${CC:-cc} -r -nostdlib "-Wl,@$work/roots" "$archive" -o "$work/$name.o"
    # The bench also has the hooks that `-fsanitize=thread` calls.
    ${OBJCOPY:-objcopy} --keep-global-symbols="$work/exports" -w -G '__tsan_*' --strip-debug \
        -R .group -R .llvmbc -R .llvmcmd "$work/$name.o"

    ${AR:-ar} crsD "$work/lib$name.a" "$work/$name.o"
    put 644 "$work/lib$name.a" "$lib/lib$name.a"
    $is_shared || return 0
    ${CC:-cc} -shared "$work/$name.o" -o "$work/lib$name.so" "-Wl,-soname,lib$name.so.$abi" \
        -Wl,--gc-sections,--as-needed,-z,defs,-z,relro,-z,now ${LDFLAGS:-} $system_libs
    put 755 "$work/lib$name.so" "$lib/lib$name.so.$abi"
    ln -sf "lib$name.so.$abi" "$lib/lib$name.so"
}

describe() {
    name=$1 crate=$2 is_shared=$3 description=$4
    for header in "$root/crates/$crate"/include/*.h; do
        put 644 "$header" "$include/${header##*/}"
    done
    sed '/^prefix=\|^libdir=/s/ /\\ /g' >"$work/pc" <<EOF
prefix=$pc_prefix
libdir=$pc_libdir
includedir=\${prefix}/include

Name: $name
Description: $description
Version: $version
Cflags: -I\${includedir}
Libs: -L\${libdir} -l$name$($is_shared || echo " $system_libs")
Libs.private: $system_libs
EOF
    put 644 "$work/pc" "$lib/pkgconfig/$name.pc"
    echo "_startbit_import($name STATIC lib$name.a $system_libs)" >>"$work/targets"
    ! $is_shared || echo "_startbit_import($name-shared SHARED lib$name.so.$abi)" >>"$work/targets"
}

describe_to_cmake() {
    cat - "$work/targets" >"$work/config" <<EOF
# startbit::NAME is static, and startbit::NAME-shared is shared. The bench is only static.
function(_startbit_import name kind file)
  if(TARGET startbit::\${name})
    return()
  endif()
  get_filename_component(here "\${CMAKE_CURRENT_LIST_DIR}" REALPATH)
  get_filename_component(lib "\${here}/../.." ABSOLUTE)
  get_filename_component(include "\${lib}/$(realpath -m --relative-to="$lib" "$include")" ABSOLUTE)
  add_library(startbit::\${name} \${kind} IMPORTED GLOBAL)
  set_target_properties(startbit::\${name} PROPERTIES
    IMPORTED_LOCATION "\${lib}/\${file}"
    IMPORTED_SONAME "\${file}"
    INTERFACE_INCLUDE_DIRECTORIES "\${include}"
    INTERFACE_LINK_LIBRARIES "\${ARGN}")
  set(startbit_TARGETS \${startbit_TARGETS} startbit::\${name} PARENT_SCOPE)
endfunction()

# Gives a driver's source files the hooks by which the bench sees their pointers.
function(startbit_bench_hooks)
  set(flags -fsanitize=thread --param=tsan-distinguish-volatile=1 -Wno-tsan)
  if("\${CMAKE_C_COMPILER_ID} \${CMAKE_CXX_COMPILER_ID}" MATCHES Clang)
    set(flags -fsanitize=thread -mllvm -tsan-distinguish-volatile)
  endif()
  set_property(SOURCE \${ARGN} APPEND PROPERTY COMPILE_OPTIONS \${flags})
endfunction()

EOF
    put 644 "$work/config" "$lib/cmake/startbit/startbit-config.cmake"
    cat >"$work/version" <<EOF
# A program keeps working with every later library.
set(PACKAGE_VERSION $version)
if(PACKAGE_FIND_VERSION VERSION_LESS_EQUAL PACKAGE_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
if(PACKAGE_FIND_VERSION VERSION_EQUAL PACKAGE_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()
EOF
    put 644 "$work/version" "$lib/cmake/startbit/startbit-config-version.cmake"
}

root=$(realpath "$(dirname "$0")/..")
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$root/Cargo.toml")
task=${1:-} prefix='' libdir=lib destdir='' out=$root/target/dist libraries=true
[ $# = 0 ] || shift
while [ $# != 0 ]; do
    option=${1%%=*}
    case $task/$option in
    */-h | */--help) usage && exit ;;
    install-c/--no-libraries) libraries=false ;;
    install-c/--prefix | install-c/--libdir | install-c/--destdir | dist-c/--out)
        if [ "$option" = "$1" ]; then
            [ $# != 1 ] || fail "$option needs a folder"
            shift && eval "${option#--}=\$1"
        else
            eval "${option#--}=\${1#*=}"
        fi
        ;;
    *) fail "$task does not take '$1'; try --help" ;;
    esac
    shift
done
[ "$(uname)" = Linux ] || fail 'this installs only on Linux; see docs/c.md'

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' HUP INT TERM

if [ "$task" = dist-c ]; then
    package=startbit-$version-$(${CC:-cc} -dumpmachine)
    prefix=$work/$package pc_prefix="\${pcfiledir}/../.."
else
    [ -n "$prefix" ] || fail 'say where to install, with --prefix DIR'
    prefix=$(realpath -ms -- "$prefix") && pc_prefix=$prefix
    case $prefix$libdir in *[\"\'\\\$#[:cntrl:]]*)
        fail "a pkg-config file cannot hold quotes, \\, \$ or #, as in $prefix/$libdir" ;;
    esac
fi
case $libdir in
/*) lib=$destdir$libdir pc_libdir=$libdir ;;
*) lib=$destdir$prefix/$libdir pc_libdir="\${prefix}/$libdir" ;;
esac
include=$destdir$prefix/include

if $libraries; then each_library build; fi
each_library describe
describe_to_cmake

if [ "$task" = dist-c ]; then
    install -D -m 644 -t "$prefix/share/doc/startbit" "$root"/LICENSE-* \
        "$root/docs/c.md" "$root/docs/console.md" "$root/docs/c-bench.md"
    install -D -m 644 -t "$prefix/share/doc/startbit/examples" "$root"/crates/*-c/examples/*
    mkdir -p "$out"
    tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -czf "$work/tarball" "$package"
    mv "$work/tarball" "$out/$package.tar.gz"
    printf '%s\n' "$out/$package.tar.gz"
fi
