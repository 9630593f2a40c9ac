import dask.bag
from jobs import digest, run_jobs


def wordcount(job):
    words = dask.bag.read_text(job.input, blocksize='32MB').str.split().flatten()
    return digest(words.frequencies().compute(scheduler='processes', num_workers=2, chunksize=1))


if __name__ == '__main__':
    run_jobs(globals())
