"""What the Python programs share: the command line and the form of an answer."""
import json
import os
import sys
import time
from types import SimpleNamespace


def run_jobs(workloads):
    name, data, size, output, jobs = sys.argv[1:]
    for job in range(int(jobs)):
        started = time.perf_counter()
        answer = workloads[name](SimpleNamespace(
            data=data, input=os.path.join(data, 'input'), size=int(size),
            output=os.path.join(output, str(job))))
        print(json.dumps({'seconds': time.perf_counter() - started, 'answer': answer}), flush=True)


def digest(totals):
    return [len(totals), sum(total for _, total in totals),
            sum(total * (len(key) + ord(key[-1])) for key, total in totals)]
