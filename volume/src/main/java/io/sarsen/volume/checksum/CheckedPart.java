package io.sarsen.volume.checksum;

import static java.util.Objects.requireNonNull;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.volume.queue.InFlight;
import org.jspecify.annotations.Nullable;

/** A request that a {@link ChecksumLayer} has taken, and waits for when it is retired. */
abstract class CheckedPart extends Part {
  final Table table;

  final Runnable begin = this::begin;

  private InFlight.@Nullable Batch batch;

  CheckedPart(Table table) {
    this.table = table;
  }

  /** Starts its work. The table is open, unless it is a flush. */
  abstract void begin();

  /** Does its work on the answer. */
  void conclude(IoStatus status) {}

  /** Counts it in a batch, and has the whole wait for it. */
  final void enter(InFlight.Batch newBatch) {
    batch = newBatch;
    join();
  }

  /** Leaves the batch to a part that goes on with the same whole. */
  final void succeedBy(CheckedPart next) {
    next.enter(requireNonNull(batch));
    batch = null;
  }

  /** Goes on after a wait that counts against its latency. */
  final void resumeAfter(long sinceNs) {
    sentNs = table.timers.nowNs();
    heldNs += sentNs - sinceNs;
  }

  @Override
  protected final IoStatus ended(IoStatus status) {
    try {
      conclude(status);
    } finally {
      InFlight.Batch left = batch;
      batch = null;
      if (left != null) {
        left.leave();
      }
    }
    return status;
  }
}
