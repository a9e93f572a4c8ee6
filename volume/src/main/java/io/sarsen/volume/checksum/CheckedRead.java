package io.sarsen.volume.checksum;

import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.checksum.Inspector.Footing;
import io.sarsen.volume.checksum.Inspector.Outcome;
import io.sarsen.volume.steps.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A read of whole blocks, which are held against their checksums. It takes no lock, so it delays no
 * write. What does not match is read once more under the lock, and only that finds damage.
 */
final class CheckedRead extends CheckedPart {
  /** The whole, from when it has been sent and so has blocks to check. */
  private @Nullable IoRequest request;

  private long from;
  private long upsets;

  CheckedRead(Table table) {
    super(table);
  }

  @Override
  void begin() {
    if (table.pages.areAtHand(offset, offset + length)) {
      send();
      return;
    }
    long sinceNs = table.timers.nowNs();
    Supplier<CompletableFuture<?>> step =
        () -> {
          resumeAfter(sinceNs);
          guard(this::send);
          return Futures.DONE;
        };
    Futures.onEnd(
        table.pages.using(offset, offset + length, Table.payerBeside(this), step),
        status -> {
          if (status != IoStatus.OK) {
            complete(status);
          }
        });
  }

  @Override
  void conclude(IoStatus status) {
    IoRequest read = request;
    request = null;
    if (read == null) {
      return;
    }
    try {
      if (status == IoStatus.OK) {
        Footing footing = table.doubts.upsets() == upsets ? Footing.UNLOCKED : Footing.UPSET;
        Outcome outcome =
            table.inspector.inspect(data, dataIndex, from, from + read.length, footing);
        copyOut(this, read, from);
        if (outcome == Outcome.UNSURE) {
          readAgain(read, footing);
        } else {
          integrity = outcome == Outcome.SOUND ? Integrity.SOUND : Integrity.UNCONFIRMED;
        }
      }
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

  /** Repeats a read, but for the sound blocks at its ends. */
  private void readAgain(IoRequest read, Footing footing) {
    long start = Crc.roundDown(from);
    LongPredicate isSound =
        block ->
            table.inspector.inspect(
                    data, dataIndex + (int) (block - start), block, block + Crc.BLOCK, footing)
                == Outcome.SOUND;
    long first = start;
    long last = Crc.roundDown(from + read.length - 1);
    while (first < last && isSound.test(first)) {
      first += Crc.BLOCK;
    }
    while (first < last && isSound.test(last)) {
      last -= Crc.BLOCK;
    }
    LockedRead.start(
        this, read, from, Math.max(from, first), Math.min(from + read.length, last + Crc.BLOCK));
  }

  private void send() {
    from = offset;
    upsets = table.doubts.upsets();
    widen(this);
    request = whole();
    table.spec.data().submit(this);
  }
}
