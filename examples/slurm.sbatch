#!/usr/bin/env bash
# Start Ray on a SLURM allocation, run a sweep on it, and clean up. The arguments are the sweep's:
#
#     sbatch --nodes=4 --cpus-per-task=16 examples/slurm.sbatch experiment=table10
#
# Activate the environment that has jrd first. Every node needs it, at the same path.
# A job that runs out of time keeps its finished points: submit it again to go on.
#
#SBATCH --job-name=jrd
#SBATCH --ntasks-per-node=1
#SBATCH --signal=B:TERM@60
set -euo pipefail

address_of() { getent ahostsv4 "$1" | awk '!found && $1 !~ /^127\./ { print $1; found = 1 }'; }
free_port() { python -c 'import socket; print(socket.create_server(("", 0)).getsockname()[1])'; }

# This script runs on the head. Set HEAD_IP if the other nodes know it by another address.
export HEAD_NODE=$SLURMD_NODENAME
HEAD_IP=${HEAD_IP:-$(address_of "$HEAD_NODE" || true)}
HEAD_IP=${HEAD_IP:-$(hostname -I | cut -d' ' -f1)}
HEAD_IP=${HEAD_IP:-127.0.0.1}
# Other jobs may share these nodes, so this Ray has its own ports, token and folder.
HEAD_PORT=$(free_port) CLIENT_PORT=$(free_port)
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
RAY_TMPDIR=${RAY_TMPDIR:-/tmp}/jrd-$SLURM_JOB_ID # on each node's own disk, and short, for sockets
export HEAD_IP HEAD_PORT CLIENT_PORT RAY_AUTH_TOKEN RAY_TMPDIR RAY_AUTH_MODE=token

run_ray() {
    # No usage statistics, and a closed port as the proxy, so that Ray asks no cloud metadata address.
    export RAY_USAGE_STATS_ENABLED=0 http_proxy=http://127.0.0.1:9 HTTP_PROXY=http://127.0.0.1:9
    no_proxy=localhost,127.0.0.1,$HEAD_IP,$(hostname -I | tr ' ' ,)
    export no_proxy NO_PROXY=$no_proxy RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0
    if [[ $SLURMD_NODENAME == "$HEAD_NODE" ]]; then
        role=(--head --node-ip-address="$HEAD_IP" --port="$HEAD_PORT" --include-dashboard=false
            --ray-client-server-port="$CLIENT_PORT")
    else
        role=(--address="$HEAD_IP:$HEAD_PORT")
        until (: <"/dev/tcp/$HEAD_IP/$HEAD_PORT") 2>/dev/null; do sleep 1; done
    fi
    mkdir -m 700 "$RAY_TMPDIR" || return
    trap 'rm -rf "$RAY_TMPDIR"' EXIT
    trap 'wait; exit 0' TERM # SLURM sends it to Ray too. `ray stop` would end other jobs' Ray
    ray start --block "${role[@]}" --num-cpus="${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}" \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 >/dev/null &
    wait $! || [[ $SLURMD_NODENAME != "$HEAD_NODE" ]] || scancel --signal=TERM "$SLURM_JOB_ID"
}
export -f run_ray

# Only the head's failure ends the others. A node that starts late joins the running sweep.
srun --ntasks="$SLURM_JOB_NUM_NODES" ${SLURM_CPUS_PER_TASK:+"--cpus-per-task=$SLURM_CPUS_PER_TASK"} \
    --export=ALL --kill-on-bad-exit=0 --wait=0 bash -c run_ray &
nodes=$!
trap 'scancel --signal=TERM "$SLURM_JOB_ID"; wait $nodes || true' EXIT

until [[ -e $RAY_TMPDIR/ray/ray_current_cluster ]]; do
    if ! kill -0 $nodes 2>/dev/null || ((SECONDS > 300)); then
        echo "Ray did not start on $HEAD_NODE" >&2
        exit 2
    fi
    sleep 1
done

jrd sweep "ray.address=$HEAD_IP:$HEAD_PORT" ray.connect_timeout=120 "$@" &
sweep=$!
# A minute before the time limit, let the sweep store what it has finished.
trap 'kill -TERM $sweep; wait $sweep' TERM
wait $sweep
