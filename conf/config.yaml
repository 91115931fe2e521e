# The sweep's keys, with their types and defaults, are in pipeline/grid/schema.py.
# `jrd sweep --cfg job` prints them. A key that is set here overrides its default.
defaults:
  - sweep_schema
  - _self_
  - problem: table1
  - solver: hde_sa
  - model: null # a preset may choose one here, or by its name as a value
  - experiment: null
  - override hydra/sweeper: jrd
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  mode: MULTIRUN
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
        jrd sweep model=standard,decay model.rate=0.1,0.3
        jrd sweep 'M=range(5d,30d,5d)' 'T=linspace(0.01,0.05,5)' 'Temp=geomspace(10,1000,3)'
        jrd sweep Temp=500,1000 r=0.3,0.6 'zip=[Temp,r]'
        jrd sweep 'r=interval(0.1,0.9)' 'Temp=tag(log,interval(10,1000))' samples=64

      == Config groups (GROUP=OPTION) ==
      $APP_CONFIG_GROUPS
      == Keys ==
      $CONFIG
      --hydra-help lists Hydra's flags, such as --cfg job and --config-dir.
