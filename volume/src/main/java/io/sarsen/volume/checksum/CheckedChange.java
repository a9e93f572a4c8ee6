package io.sarsen.volume.checksum;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.Superseded;

/**
 * A write or an unmap, which holds its range until its checksums are in memory. A write of whole
 * blocks whose intent and pages are there goes straight down. Any other is a {@link SlowChange}.
 */
final class CheckedChange extends CheckedPart {
  private final Superseded superseded = new Superseded(this);
  private final RangeLock<Object>.Claim hold;

  private int[] checksums = new int[1];

  /** Its blocks. The layers below may change its offset. */
  long from;

  long to;

  private long sinceNs;
  private long losses;
  private boolean direct;

  CheckedChange(Table table) {
    super(table);
    hold = table.lock.newClaim(this, this::granted);
  }

  @Override
  void begin() {
    from = Crc.roundDown(offset);
    to = Crc.roundUp(offset + length);
    sinceNs = sentNs;
    if (hold.acquire(offset, length, RangeLock.EXCLUSIVE)) {
      route();
    }
  }

  @Override
  void conclude(IoStatus status) {
    try {
      if (direct) {
        record(status == IoStatus.OK);
      }
    } finally {
      direct = false;
      hold.release();
      superseded.answer(status);
    }
  }

  private void granted() {
    if (hold.successor() instanceof CheckedChange next && next.superseded.takeOver(superseded)) {
      next.sinceNs = sinceNs;
      hold.release();
      return;
    }
    resumeAfter(sinceNs);
    guard(this::route);
  }

  private void route() {
    if (op == Op.UNMAP && !poison && !touchesWrittenPage()) {
      table.spec.data().submit(this);
      return;
    }
    table.upkeep.noteChange(op == Op.WRITE ? length : 0);
    boolean intended = table.headers.intend(from, to - from);
    direct = intended && op == Op.WRITE && length == to - from && table.pages.tryPin(from, to);
    if (direct && (hasDamage(from) || hasDamage(to - 1))) {
      table.pages.unpin(from, to);
      direct = false;
    }
    if (!direct) {
      Futures.answer(this, new SlowChange(table, this).run());
      return;
    }
    int blocks = (int) (length / Crc.BLOCK);
    checksums = checksums.length < blocks ? new int[blocks] : checksums;
    for (int i = 0; i < blocks; i++) {
      checksums[i] = table.crc.of(data, dataIndex + i * Crc.BLOCK);
    }
    losses = table.doubts.losses();
    table.spec.data().submit(this);
  }

  /** Returns where the data for an offset is in its buffer. */
  int indexOf(long someOffset) {
    return dataIndex + (int) (someOffset - offset);
  }

  private boolean touchesWrittenPage() {
    int next = table.headers.nextWritten(TablePage.numberOf(from));
    return next >= 0 && TablePage.offsetOf(next) < to;
  }

  /** Returns whether one of its blocks is bad in the page around an offset. */
  private boolean hasDamage(long someOffset) {
    return table.pages.around(someOffset).has(from, to, BlockState::isDamage);
  }

  private void record(boolean written) {
    TablePage page = null;
    for (long block = from; written && block < to; block += Crc.BLOCK) {
      if (page == null || block == page.end()) {
        page = table.pages.around(block);
        table.writeBack.changed(page);
      }
      page.set(block, BlockState.KNOWN, checksums[(int) ((block - from) / Crc.BLOCK)]);
    }
    if (!written || table.doubts.losses() != losses) {
      table.doubts.presume(from, to);
    }
    table.pages.unpin(from, to);
  }
}
