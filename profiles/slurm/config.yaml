executor: slurm
jobs: 100
max-threads: 2 # a job that asks for more cores than any node has would wait forever
retries: 2 # each asks for more memory and time
latency-wait: 60 # shared file systems can be slow to show a new file
local-cores: 1
precommand: export PYTHONSAFEPATH=1 # each job starts Python, which must import nothing from the working folder
