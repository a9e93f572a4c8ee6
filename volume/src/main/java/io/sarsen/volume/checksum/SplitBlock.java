package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A block that changes cover in part, held in memory while any of them is under way. Its checksum
 * needs the rest of it, which is read once. Changes of its different sectors then go on side by
 * side, as a journal's do, and each adds its data here when it has succeeded.
 */
final class SplitBlock {
  private final Table table;
  private final long block;
  private final ByteBuf content = IoBuffers.allocate(Crc.BLOCK);

  /** A later loss may undo what has been read or written. */
  private final long losses;

  private final CompletableFuture<?> loaded;
  private int users;

  /** The sectors in which {@link #content} is known to be the block's. */
  private int good;

  private boolean adopted;

  /** Whether its device could not read it. An error is not damage, and may pass. */
  private boolean unread;

  /** Whether a change has failed, and may have left anything. */
  private boolean doubtful;

  private SplitBlock(Table table, long block, Payer payer) {
    this.table = table;
    this.block = block;
    losses = table.doubts.losses();
    long end = block + Crc.BLOCK;
    loaded =
        table.pages.using(
            block,
            end,
            payer,
            () ->
                Futures.after(
                    LockedRead.inspect(table, block, end, content, payer),
                    (_, thrown) -> takeIn(thrown)));
  }

  /** Returns a block for a change that holds its own sectors in the lock, until it has left. */
  static SplitBlock join(Table table, long block, Payer payer) {
    SplitBlock split = table.splitBlocks.get(block);
    if (split == null || split.loaded.isCompletedExceptionally()) {
      split = new SplitBlock(table, block, payer);
      table.splitBlocks.put(block, split);
    }
    split.users++;
    return split;
  }

  /** Returns a step that must succeed before a change is sent. */
  CompletableFuture<?> prepare(CheckedChange change, Payer payer) {
    return Futures.then(
        loaded, _ -> table.pages.using(block, block + 1, payer, () -> exclude(sectorsOf(change))));
  }

  /** Gives the block its checksum after a change that has succeeded. */
  void record(CheckedChange change, TablePage page) {
    long start = Math.max(block, change.offset);
    int bytes = (int) (Math.min(block + Crc.BLOCK, change.offset + change.length) - start);
    if (change.op == Op.WRITE) {
      content.setBytes((int) (start - block), change.data, change.indexOf(start), bytes);
    } else {
      content.setZero((int) (start - block), bytes);
    }
    good |= sectorsOf(change);
    if (good == Crc.ALL_SECTORS) {
      page.set(block, adopted ? BlockState.ADOPTED : BlockState.KNOWN, table.crc.of(content, 0));
    } else if (!unread || page.state(block).isDamage()) {
      page.set(block, BlockState.PARTIAL, table.crc.ofSectors(content, 0, good));
    }
    if ((unread && good != Crc.ALL_SECTORS) || doubtful || table.doubts.losses() != losses) {
      table.doubts.presume(block, block + Crc.BLOCK);
    }
    if (page.state(block) != BlockState.KNOWN) {
      table.doubts.unverified.set(page.number);
    }
  }

  void leave(boolean succeeded) {
    doubtful |= !succeeded;
    if (--users == 0) {
      table.splitBlocks.remove(block, this);
      Futures.onEnd(loaded, _ -> content.release());
    }
  }

  private CompletableFuture<?> takeIn(@Nullable Throwable thrown) {
    unread = thrown != null;
    if (thrown == null) {
      good = table.inspector.goodSectors(block, content);
      adopted = table.pages.around(block).state(block) == BlockState.ADOPTED;
    } else if (IoFailure.statusOf(thrown) != IoStatus.MEDIUM_ERROR) {
      return CompletableFuture.failedFuture(thrown);
    }
    return Futures.DONE;
  }

  /**
   * Has a bad block's other sectors stay good, whatever becomes of a change. That it is bad is
   * stored before a part of it is written, or a crash would have it adopted.
   */
  private CompletableFuture<?> exclude(int sectors) {
    TablePage page = table.pages.around(block);
    if (!page.state(block).isDamage()) {
      return Futures.DONE;
    }
    boolean knowsGoodSectors = !unread || good != 0;
    good &= ~sectors;
    if (page.state(block) == BlockState.PARTIAL && knowsGoodSectors) {
      page.set(block, BlockState.PARTIAL, table.crc.ofSectors(content, 0, good));
      table.writeBack.changed(page);
    }
    return table.writeBack.store(page, Payer.METADATA, true);
  }

  private int sectorsOf(CheckedChange change) {
    return Crc.sectors(block, change.offset, change.offset + change.length);
  }
}
