macro(ukfse_require name)
  find_package(${name} REQUIRED)
endmacro()
