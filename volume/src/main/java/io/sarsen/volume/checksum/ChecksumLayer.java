package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Parts;
import io.sarsen.volume.queue.InFlight;
import io.sarsen.volume.steps.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The layer above one replica that gives each block a checksum, and holds each read against those.
 * A block that does not match is a medium error, which a mirror answers from another replica.
 */
public final class ChecksumLayer implements Layer {
  private static final long REOPEN_NS = 1_000_000_000;

  private final Table table;
  private final Parts<DataLess> others;
  private final Parts<CheckedRead> reads;
  private final Parts<CheckedChange> changes;
  private final InFlight inFlight = new InFlight();
  private CompletableFuture<?> opening;

  /**
   * Takes over from an earlier owner.
   *
   * @param earlier ends once the replica has no request left that did not come here
   */
  public ChecksumLayer(ChecksumContext context, ChecksumSpec spec, CompletableFuture<?> earlier) {
    table = new Table(context, spec, this);
    reads = new Parts<>(() -> new CheckedRead(table));
    changes = new Parts<>(() -> new CheckedChange(table));
    others = new Parts<>(() -> new DataLess(table));
    opening = open(earlier);
  }

  /** Takes the catalog's latest record of the same table. */
  public void update(ChecksumSpec latest) {
    table.spec = latest;
    if (table.headers.isOpen()) {
      table.doubts.followErasures();
    }
  }

  /** Returns whether a record is of this layer's table, and not of a later one. */
  public boolean isOf(ChecksumTable other) {
    return other.extents().getFirst().offsetBytes()
        == table.spec.table().extents().getFirst().offsetBytes();
  }

  /** Any thread may call it. */
  public ChecksumReport report() {
    return table.upkeep.report();
  }

  @Override
  public Executor executor() {
    return table.timers;
  }

  @Override
  public void start(IoRequest request) {
    CheckedPart part =
        switch (request.op) {
          case READ -> reads.of(request);
          case WRITE, UNMAP -> changes.of(request);
          case PROBE, FLUSH -> others.of(request);
        };
    part.enter(inFlight.enter());
    if (request.op == Op.FLUSH || table.headers.isOpen()) {
      part.guard(part.begin);
    } else {
      beginOnceOpen(part);
    }
  }

  /** Takes the blocks of a range as checked that were adopted, since the other replicas agree. */
  public void confirm(long offset, long length) {
    long end = offset + length;
    for (int number = TablePage.numberOf(offset); TablePage.offsetOf(number) < end; number++) {
      TablePage page = table.pages.inMemory(number);
      if (page != null
          && page.change(
              Crc.roundUp(offset),
              Crc.roundDown(end),
              state -> state == BlockState.ADOPTED ? BlockState.KNOWN : state)) {
        table.writeBack.changed(page);
      }
    }
  }

  /** Returns whether a buffer has what a bad block should hold, going by its checksum. */
  public boolean isLostData(long block, ByteBuf buffer) {
    TablePage page = table.pages.inMemory(TablePage.numberOf(block));
    return page != null
        && page.state(block) == BlockState.BAD
        && page.checksum(block) == table.crc.of(buffer, 0);
  }

  /**
   * Starts no more work of its own, since the replica or its table has gone. It still answers the
   * requests that it has, and the result completes when they have ended.
   */
  public CompletableFuture<?> retire() {
    table.retired = true;
    return inFlight.drained().thenRun(table.pages::close);
  }

  /** Does the same, and then stores the checksums. The result never fails. */
  public CompletableFuture<?> close() {
    boolean stores = !table.retired && table.headers.isOpen();
    return retire()
        .thenCompose(_ -> Futures.unless(!stores, table.upkeep::close))
        .exceptionally(_ -> null);
  }

  private CompletableFuture<?> open(CompletableFuture<?> earlier) {
    InFlight.Batch batch = inFlight.enter();
    CompletableFuture<?> loaded = earlier.thenCompose(_ -> table.headers.load());
    Futures.onEnd(
        loaded,
        status -> {
          batch.leave();
          if (status == IoStatus.OK) {
            table.upkeep.publish();
          } else {
            table.timers.schedule(
                REOPEN_NS,
                () -> Futures.onEnd(Futures.unless(table.retired, this::opened), _ -> {}));
          }
        });
    return loaded;
  }

  /**
   * Returns the step that must succeed before a request goes on. After a failure it tries again.
   */
  private CompletableFuture<?> opened() {
    if (opening.isCompletedExceptionally()) {
      opening = open(Futures.DONE);
    }
    return opening;
  }

  private void beginOnceOpen(CheckedPart part) {
    long sinceNs = table.timers.nowNs();
    Futures.onEnd(
        opened(),
        status -> {
          part.resumeAfter(sinceNs);
          if (status == IoStatus.OK) {
            part.guard(part.begin);
          } else {
            boolean repeatable = status == IoStatus.MEDIUM_ERROR && part.op != Op.READ;
            part.complete(repeatable ? IoStatus.UNAVAILABLE : status);
          }
        });
  }

  /** A probe or a flush. */
  private static final class DataLess extends CheckedPart {
    DataLess(Table table) {
      super(table);
    }

    @Override
    void begin() {
      if (op == Op.PROBE) {
        Futures.answer(this, new CheckedProbe(table, this).run());
      } else {
        table.spec.data().submit(this);
      }
    }

    @Override
    void conclude(IoStatus status) {
      if (op == Op.FLUSH && status == IoStatus.FAILED && table.headers.isOpen()) {
        table.doubts.distrust();
      }
    }
  }
}
