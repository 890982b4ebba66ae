# `make docs` builds the site. tools/hooks.py gathers its pages and makes its navigation.
site_name: u3mag
site_dir: build/site
use_directory_urls: false  # so that a relative link means the same as in the repository
strict: true
validation:
  links: {absolute_links: warn, anchors: warn, unrecognized_links: warn}
hooks: [tools/hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]
extra_css: [site.css]
plugins: [offline, search]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub's
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format
