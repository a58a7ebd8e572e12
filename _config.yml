title: Filtering an Epidemic
author: the book's authors
copyright: "2026"
only_build_toc_files: true

bibtex_bibfiles: [chapters/references.bib]

execute:
  # The stored outputs hold no images, so every page is run, and its outputs are cached.
  # course_tools.site.freshness decides when they are out of date.
  execute_notebooks: cache
  timeout: 600
  stderr_output: error

html:
  extra_footer: Text under CC BY 4.0, code under the MIT licence.

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: filtering-an-epidemic.tex

parse:
  # Without amsmath, \begin{align} is shown raw and nothing warns.
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline # the site makes no outside request
    - course_tools.site.freshness
    - course_tools.site.outputs
    - course_tools.site.runtime
    - course_tools.site.live
    - course_tools.site.pages
    - course_tools.site.exercises
    - course_tools.site.printing
    - course_tools.site.repository
    - course_tools.site.source
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  recursive_update: true
  config:
    include_patterns: ["chapters/[!.]*"] # a stray notebook or README elsewhere is no page
    nb_execution_raise_on_error: true # otherwise a cell that raises still exits 0
    nb_merge_streams: true
    nb_ipywidgets_js: {} # these come from a CDN, and the site's sliders do not need them
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    exercise_style: solution_follow_exercise # a plain title, with no link in the way of a tap
    default_role: code # the docstrings mark code with single backticks
    autodoc_typehints: none
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      printindex: ""
      fncychap: ""
      extraclassoptions: openany
      preamble: |
        \newenvironment{sphinxVerbatimInput}{}{}
        \newenvironment{sphinxVerbatimOutput}{\sphinxsetup{VerbatimColor={gray}{1}}}{}
        % Sections have no numbers on the site, and a box must not leave its title behind.
        \AtBeginDocument{\setcounter{secnumdepth}{0}}
        \usepackage{etoolbox, needspace}
        \BeforeBeginEnvironment{sphinxadmonition}{\Needspace{7\baselineskip}}
        % The parts' captions carry their own numbers, and the bibliography has its own page.
        \renewcommand{\thepart}{}
        % After the five parts, the homework and the appendices get letters, not chapters' numbers.
        \pretocmd{\part}{\ifnum\value{part}=5 \appendix\fi}{}{\errmessage{no appendix}}
        \AtBeginDocument{\addto\captionsenglish{\renewcommand{\partname}{}}\captionsenglish}
        \renewenvironment{sphinxthebibliography}[1]
          {\renewcommand{\chapter}[2]{}\begin{thebibliography}{#1}}{\end{thebibliography}}
    toc_object_entries: false
    napoleon_custom_sections: [[Attributes, params_style]] # so that names can share an entry
    myst_heading_anchors: 2
    html_theme_options:
      navbar_persistent: [] # otherwise the menu button is dead, and phones get no contents
      use_fullscreen_button: false
