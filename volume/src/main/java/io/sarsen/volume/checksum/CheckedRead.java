package io.sarsen.volume.checksum;

import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.volume.checksum.Inspector.Footing;
import io.sarsen.volume.checksum.Inspector.Outcome;
import io.sarsen.volume.steps.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A read of whole blocks, which are held against their checksums. It takes no lock, so it delays no
 * write. What does not match is read once more under the lock, and only that finds damage.
 */
final class CheckedRead extends Part {
  private final Table table;
  private @Nullable IoRequest request;
  private long from;
  private long upsets;

  CheckedRead(Table table) {
    this.table = table;
  }

  void begin(IoRequest read) {
    request = read;
    from = offset;
    if (table.pages.areAtHand(from, from + length)) {
      send();
      return;
    }
    join();
    long sinceNs = table.timers.nowNs();
    request = null;
    Supplier<CompletableFuture<?>> step =
        () -> {
          request = read;
          sentNs = table.timers.nowNs();
          heldNs += sentNs - sinceNs;
          guard(this::send);
          return Futures.DONE;
        };
    Futures.onEnd(
        table.pages.using(from, from + length, Table.payerBeside(this), step),
        status -> {
          if (status != IoStatus.OK) {
            complete(status);
          }
        });
  }

  @Override
  protected IoStatus ended(IoStatus status) {
    IoRequest read = request;
    request = null;
    if (read == null) {
      return status;
    }
    try {
      if (status == IoStatus.OK) {
        Footing footing = table.doubts.upsets() == upsets ? Footing.UNLOCKED : Footing.UPSET;
        Outcome outcome =
            table.inspector.inspect(data, dataIndex, from, from + read.length, footing);
        if (outcome == Outcome.UNSURE) {
          LockedRead.start(table, read, from);
        } else {
          integrity = outcome == Outcome.SOUND ? Integrity.SOUND : Integrity.UNCONFIRMED;
          copyOut(this, read, from);
        }
      }
      return status;
    } finally {
      if (length != read.length) {
        data.release();
      }
    }
  }

  /**
   * Makes a request one for whole blocks. If it was not, it gets a buffer for the caller to free.
   */
  static void widen(IoRequest read) {
    long start = Crc.roundDown(read.offset);
    int bytes = (int) (Crc.roundUp(read.offset + read.length) - start);
    if (bytes != read.length) {
      read.payload *= (double) read.length / bytes;
      read.offset = start;
      read.length = bytes;
      read.data = IoBuffers.allocate(bytes);
      read.dataIndex = 0;
    }
  }

  /** Gives a request, which starts at this offset, its part of one that was widened. */
  static void copyOut(IoRequest wide, IoRequest read, long offset) {
    if (wide.length != read.length) {
      read.data.setBytes(read.dataIndex, wide.data, (int) (offset % Crc.BLOCK), (int) read.length);
    }
  }

  private void send() {
    upsets = table.doubts.upsets();
    widen(this);
    table.spec.data().submit(this);
  }
}
