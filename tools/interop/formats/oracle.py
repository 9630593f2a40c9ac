"""Prints what pyarrow or fastavro reads from each file, as JSON that tagged-values.ts revives."""

import datetime
import decimal
import json
import math
import sys
import uuid
from pathlib import Path

import fastavro
import pyarrow as pa
import pyarrow.parquet as pq

NANOS = {"s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)


def plain(value):
    if isinstance(value, float) and not math.isfinite(value):
        return {"double": json.dumps(value)}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, decimal.Decimal):
        return format(value, "f")
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, datetime.datetime):
        since = value.replace(tzinfo=value.tzinfo or datetime.timezone.utc) - EPOCH
        return {"instant": str(since // datetime.timedelta(microseconds=1) * 1000)}
    if isinstance(value, datetime.date):
        return {"instant": str((value - EPOCH.date()).days * 86400 * 10**9)}
    if isinstance(value, datetime.time):
        return value.isoformat("microseconds" if value.microsecond % 1000 else "milliseconds")
    return value


def arrow_value(scalar):
    kind, types = scalar.type, pa.types
    if not scalar.is_valid:
        return None
    if types.is_struct(kind):
        return {"record": [[field.name, arrow_value(scalar[i])] for i, field in enumerate(kind)]}
    if types.is_map(kind):
        return {"map": [[arrow_value(pair[0]), arrow_value(pair[1])] for pair in scalar.values]}
    if types.is_list(kind) or types.is_large_list(kind):
        return [arrow_value(item) for item in scalar.values]
    if types.is_timestamp(kind):
        return {"instant": str(scalar.value * NANOS[kind.unit])}
    if types.is_int64(kind) or types.is_uint64(kind):
        return {"long": str(scalar.as_py())}
    return plain(scalar.as_py())


def read_parquet(path):
    table = pq.ParquetFile(path, page_checksum_verification=True).read()
    columns = list(zip(table.column_names, table.columns))
    return [
        {"record": [[name, arrow_value(column[row])] for name, column in columns]}
        for row in range(table.num_rows)
    ]


def avro_value(value, schema, named):
    if value is None:
        return None
    if isinstance(schema, list):
        branch = next(branch for branch in schema if holds(branch, value, named))
        return avro_value(value, branch, named)
    schema = named.get(schema, {"type": schema}) if isinstance(schema, str) else schema
    kind = schema["type"]
    if kind == "record":
        fields = schema["fields"]
        return {"record": [[f["name"], avro_value(value[f["name"]], f["type"], named)] for f in fields]}
    if kind == "map":
        return {"map": [[key, avro_value(item, schema["values"], named)] for key, item in value.items()]}
    if kind == "array":
        return [avro_value(item, schema["items"], named) for item in value]
    if kind == "long" and isinstance(value, int):
        # fastavro leaves timestamps in nanoseconds as they are stored.
        return {"instant" if "logicalType" in schema else "long": str(value)}
    return plain(value)


def holds(branch, value, named):
    """Tells a union's branches apart by the Python type of what they give."""
    kind = named.get(branch, {"type": branch}) if isinstance(branch, str) else branch
    if "logicalType" in kind:
        return True
    python = {"record": dict, "map": dict, "array": list, "int": int, "long": int, "boolean": bool}
    python |= {"float": float, "double": float, "string": str, "enum": str, "bytes": bytes, "fixed": bytes}
    return type(value) is python.get(kind["type"])


def read_avro(path):
    with open(path, "rb") as file:
        reader, named = fastavro.reader(file), {}
        schema = fastavro.parse_schema(json.loads(reader.metadata["avro.schema"]), named)
        return [avro_value(record, schema, named) for record in reader]


def read(path):
    """A file's records, or those of a directory's parts."""
    path = Path(path)
    if path.is_dir():
        return [record for part in sorted(path.glob("part-*")) for record in read(part)]
    return (read_avro if path.suffix == ".avro" else read_parquet)(path)


if __name__ == "__main__":
    json.dump([read(path) for path in sys.argv[1:]], sys.stdout)
