"""The native limit, for the jobs that are SQL."""
import os

import duckdb
from jobs import digest, run_jobs

db = duckdb.connect(config={'threads': 2, 'memory_limit': '2GiB', 'autoinstall_known_extensions': False})
db.execute('set enable_progress_bar = false')
LINES = "read_csv(?, header=false, delim='|', quote='', columns={'line': 'varchar'})"


def wordcount(job):
    words = f"select unnest(string_split(line, ' ')) as word from {LINES}"
    return digest(db.execute(f'select word, count(*) from ({words}) group by word', [job.input]).fetchall())


def reduce(job):
    sums = 'select i * 48271 % 2147483647 % ? as k, sum(i % 100) as v from range(?) t(i) group by k'
    query = f'select count(*), sum(v), sum(k % 1000 * v) from ({sums})'
    return list(db.execute(query, [-(-job.size // 10), job.size]).fetchone())


def sort(job):
    os.mkdir(job.output)
    db.execute('set temp_directory = ?', [os.path.join(job.output, 'spill')])
    lines = db.sql(f'select line from {LINES} order by line[:10]', params=[job.input])
    lines.write_csv(os.path.join(job.output, 'part-00000'), header=False)
    return []


def join(job):
    return digest(db.execute("""
        select region, sum(cents * quantity)
        from read_csv(?, header=false, names=['customer', 'id', 'cents', 'quantity']) o
        join read_csv(?, header=false, names=['id', 'name', 'region', 'age']) c on o.customer = c.id
        group by region""", [job.input, job.data + '/customers']).fetchall())


def parquet(job):
    query = 'select region, sum(price * quantity) from read_parquet(?) where quantity > 4 group by region'
    return digest(db.execute(query, [job.input]).fetchall())


run_jobs(globals())
