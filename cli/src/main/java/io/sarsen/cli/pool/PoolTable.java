package io.sarsen.cli.pool;

import io.sarsen.catalog.control.PoolLoad;
import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.Progress;
import io.sarsen.planner.performance.TableModel;
import io.sarsen.planner.planfile.TableFile;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Measures the table that a plan file's device can name. */
final class PoolTable {

  private static final List<Integer> SIZES_BYTES = List.of(4 << 10, 32 << 10, 256 << 10);
  private static final List<Integer> RUN_COUNTS = List.of(1, 256);

  /** From 1, since Hippodrome's tables began at 16 and misjudged shallower queues. */
  private static final List<Integer> QUEUE_LENGTHS = List.of(1, 4, 16, 64);

  private PoolTable() {}

  /** The text of the table for the pool at {@code path}. */
  static String measure(AdminClient client, String path, Progress progress) throws IOException {
    var entries = new ArrayList<TableModel.Entry>();
    double points = 2.0 * SIZES_BYTES.size() * RUN_COUNTS.size() * QUEUE_LENGTHS.size();
    for (Op op : List.of(Op.READ, Op.WRITE)) {
      for (int size : SIZES_BYTES) {
        for (int run : RUN_COUNTS) {
          for (int queue : QUEUE_LENGTHS) {
            var load = new PoolLoad(op == Op.WRITE, size, run, queue);
            double iops = client.post(path + "/measure", load, PoolLoad.Result.class).iops();
            entries.add(new TableModel.Entry(op, size, run, queue, iops));
            progress.show("measuring the table", entries.size() / points);
          }
        }
      }
    }
    return TableFile.write(entries);
  }
}
