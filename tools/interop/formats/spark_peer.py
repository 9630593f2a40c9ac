"""Has one Spark session carry out the jobs on standard input: spark_peer.py SCRATCH AVRO_JAR."""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "fixtures"))
from jvm_samples import HADOOP_CODECS, start_spark

spark = start_spark(*sys.argv[1:])
context = spark.sparkContext


def table(source, target, format, options={}, settings={}, where="true", partition_by=[]):
    for name, value in settings.items():
        spark.conf.set(name, value)
    rows = spark.read.format(format).load(source).where(where).coalesce(1)
    rows.write.format(format).options(**options).partitionBy(*partition_by).save(target)
    for name in settings:
        spark.conf.unset(name)


def pairs(source, target, key, value, codec=None, kind="BLOCK"):
    """Spark turns the Writables into Python's values, and those into Writables again."""
    prefix = "mapreduce.output.fileoutputformat.compress"
    codec_class = f"org.apache.hadoop.io.compress.{HADOOP_CODECS.get(codec)}"
    conf = {prefix: "true", f"{prefix}.codec": codec_class, f"{prefix}.type": kind} if codec else {}
    context.sequenceFile(source, minSplits=3).saveAsNewAPIHadoopFile(
        target,
        "org.apache.hadoop.mapreduce.lib.output.SequenceFileOutputFormat",
        f"org.apache.hadoop.io.{key}",
        f"org.apache.hadoop.io.{value}",
        conf=conf,
    )


failures = {}
for job in json.load(sys.stdin):
    try:
        (table if "format" in job else pairs)(**job)
    except Exception as error:
        failures[job["target"]] = str(error)[:2000]
spark.stop()
json.dump(failures, sys.stdout)
