"""Dagster's lists of partitions, which grow as files arrive in raw/."""

import dagster as dg

from pipeline.partitions import KINDS

# An edition is one key, because with two dimensions Dagster would offer pairs that have no table.
PARTITIONS = {kind: dg.DynamicPartitionsDefinition(name=kind) for kind in KINDS.values()}
