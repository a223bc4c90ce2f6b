# `make docs` builds this into build/site. tools/docs_site.py adds the pages outside docs/.
site_name: wmpc_bt
site_dir: build/site
strict: true
hooks: [tools/docs_site.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra_css: [docs/site.css]
use_directory_urls: false  # so that the pages can be read from the disk

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., perception]
          options:
            allow_inspection: false  # it reads the source, and imports nothing
            preload_modules: [wmpc_base]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true
            docstring_section_style: list

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub

nav:
  - Start:
      - README.md
      - docs/tutorial.md
      - docs/recipes.md
      - docs/demo.md
      - CHANGELOG.md
  - Manual:
      - Tasks: [docs/tasks.md, docs/trees.md, docs/nodes.md, docs/moving.md]
      - Placing: docs/placing.md
      - Choosing what to take: docs/selecting.md
      - Doors and lids: docs/doors.md
      - Your own parts: docs/parts.md
      - Grippers: docs/grippers.md
      - People and obstacles: docs/people.md
      - Hand-over: docs/hand_over.md
      - Simulation: [docs/simulation.md, docs/scenes.md, docs/recording.md]
      - Benchmarks: [docs/reactive_benchmark.md, docs/task_benchmark.md]
      - Planning:
          - docs/planner.md
          - docs/method.md
          - docs/problems.md
          - docs/robots.md
          - docs/torque.md
          - docs/clutter.md
          - docs/baselines.md
      - Perception:
          - docs/perception.md
          - docs/optitrack.md
          - docs/calibration.md
          - docs/point_clouds.md
      - ROS 2: [docs/ros.md, docs/doctor.md, docs/arm_settings.md, docs/ros_reference.md]
      - Files: [docs/files.md, docs/outputs.md]
  - API: []  # a page for each module in test/public_names.txt
  - Development:
      - docs/architecture.md
      - CONTRIBUTING.md
      - docs/public_data.md
