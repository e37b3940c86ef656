"""Daily measures by mobgap. `daily_measures` runs this in an environment that holds mobgap."""

import sys

import pandas as pd
from mobgap.aggregation import MobilisedAggregator

if __name__ == "__main__":
    aggregator = MobilisedAggregator(["day"], unique_wb_id_column="bout", use_original_names=True)
    bouts = pd.read_csv(sys.argv[1], index_col=["day", "bout"])
    aggregator.aggregate(bouts).aggregated_data_.to_csv(sys.argv[2])
