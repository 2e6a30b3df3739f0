load_from:
  - python_module:
      module_name: shussho.orchestration.definitions
      location_name: shussho
