// CMake needs a source file to hang the tests' precompiled headers on.
