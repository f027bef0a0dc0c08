name: markovlint
description: Check the transition probabilities of Markov cohort models, and annotate the wrong ones.
inputs:
  paths:
    description: Models, R scripts, folders or tables to check, one on each line.
    default: .
  args:
    description: More flags for `markovlint check`, separated by white space. Quotes have no meaning.
    default: ""
  sarif-file:
    description: Also write the findings to this file, as SARIF.
    default: ""
  summary:
    description: Whether to list the findings in the job's summary.
    default: "true"
  working-directory:
    description: The folder to run in.
    default: .
  python-version:
    description: The Python to run on. The job's own is left as it is.
    default: "3.12"
runs:
  using: composite
  # Inputs reach the shell only as variables, so that none can be run as a command.
  steps:
    - id: python
      uses: actions/setup-python@v6
      with:
        python-version: ${{ inputs.python-version }}
        update-environment: false
    - id: install
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        # setup-python points Linux to libpython only when it may change the job's environment.
        libraries=${LD_LIBRARY_PATH:-}
        if [[ $RUNNER_OS == Linux ]]; then
          libraries=${PYTHON%/bin/*}/lib${libraries:+:$libraries}
        fi
        export LD_LIBRARY_PATH=$libraries
        echo "libraries=$libraries" >> "$GITHUB_OUTPUT"

        venv=$RUNNER_TEMP/markovlint-venv
        # -I keeps the modules of the repository under review off the import path.
        "$PYTHON" -I -m venv "$venv"
        bin=$venv/bin
        [[ -d $bin ]] || bin=$venv/Scripts
        "$bin/python" -I -m pip install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"
        echo "command=$bin/markovlint" >> "$GITHUB_OUTPUT"
    - id: check
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        MARKOVLINT: ${{ steps.install.outputs.command }}
        LD_LIBRARY_PATH: ${{ steps.install.outputs.libraries }}
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_ARGS: ${{ inputs.args }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_SUMMARY: ${{ inputs.summary }}
      run: |
        read -r -d '' -a arguments <<< "$INPUT_ARGS --" || true
        while read -r path; do
          [[ -z $path ]] || arguments+=("$path")
        done <<< "${INPUT_PATHS//$'\r'/}"

        status=0
        "$MARKOVLINT" check --format github "${arguments[@]}" || status=$?
        if [[ $INPUT_SUMMARY == true ]]; then
          "$MARKOVLINT" check --format markdown "${arguments[@]}" >> "$GITHUB_STEP_SUMMARY" 2> /dev/null || true
        fi
        if [[ -n $INPUT_SARIF_FILE ]]; then
          "$MARKOVLINT" check --format sarif --output "$INPUT_SARIF_FILE" "${arguments[@]}" || status=$?
        fi
        exit "$status"
