# The sweep's keys, with their types and defaults, are in pipeline/grid/schema.py.
# `jrd sweep --cfg job` prints them. A key that is set here overrides its default.
defaults:
  - sweep_schema
  - _self_
  - problem: table1
  - solver: hde_sa
  - experiment: null
  - override hydra/sweeper: jrd
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  mode: MULTIRUN
  # MLflow holds the record, so Hydra's own files go to a folder that is removed afterwards.
  output_subdir: null
  sweep:
    dir: ${oc.env:JRD_SCRATCH,multirun}
  job:
    name: jrd
    chdir: false
  help:
    template: |
      usage: jrd sweep [KEY=VALUE ...] [--dry-run] [--force] [Hydra's flags]

      Runs every combination of the given values on Ray, and records each in MLflow.
      Finished points are skipped, so the same command resumes a sweep.

        jrd sweep experiment=table2
        jrd sweep Temp=500,1000 M=10d,15d
        jrd sweep solver=hde_sa,de,ga 'n=range(10,41,10)' replications=20

      == Config groups (GROUP=OPTION) ==
      $APP_CONFIG_GROUPS
      == Keys ==
      $CONFIG
      --hydra-help lists Hydra's flags, such as --cfg job and --config-dir.
