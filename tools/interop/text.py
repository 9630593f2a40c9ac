"""Spark's side of text.test.ts. The job comes on standard input, and the findings go out."""

import json
import sys

from pyspark import SparkConf, SparkContext

job = json.load(sys.stdin)
root = "file://" + job["directory"]
sc = SparkContext("local[1]", "text", conf=SparkConf().set("spark.ui.enabled", "false"))

with_empty_part = sc.parallelize(job["lines"], 1).union(sc.parallelize([], 1))
for name, codec in job["codecs"].items():
    with_empty_part.saveAsTextFile(f"{root}/spark/{name}", f"org.apache.hadoop.io.compress.{codec}")


def read(name):
    # A directory's parts come in the order that the disk lists them, so each is named.
    parts = ",".join(f"{root}/ours/{name}/part-0000{part}*" for part in range(3))
    return sc.textFile(parts).collect()


findings = {
    "equal": {name: read(name) == job["lines"] for name in job["written"]},
    "partitions": {n: sc.textFile(f"{root}/mixed.txt", n).glom().collect() for n in job["counts"]},
}
sc.stop()
json.dump(findings, sys.stdout)
