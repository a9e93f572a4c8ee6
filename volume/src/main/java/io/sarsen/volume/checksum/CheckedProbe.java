package io.sarsen.volume.checksum;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import java.util.concurrent.CompletableFuture;

/**
 * A probe that reports a hole only where the checksums agree. A lost write leaves a hole too, and a
 * rebuild or a backup would pass over that as zeros.
 */
record CheckedProbe(Table table, IoRequest request) {
  CompletableFuture<?> run() {
    Call probe = new Call(Op.PROBE, 0, 0);
    probe.askAs(request);
    long from = request.offset;
    return Futures.then(
        table.io.asPartOf(request, probe, table.timers.nowNs()),
        _ -> {
          request.mapped = probe.mapped;
          request.runBytes = probe.runBytes;
          boolean needsPage = !table.headers.isFresh(TablePage.numberOf(from));
          return Futures.unless(
              probe.mapped || table.retired,
              () ->
                  table.pages.using(
                      from,
                      needsPage ? from + 1 : from,
                      Table.payerBeside(request),
                      () -> narrow(from, from + probe.runBytes)));
        });
  }

  private CompletableFuture<?> narrow(long from, long to) {
    long end = endOfHole(Crc.roundDown(from), to);
    request.mapped = end <= from;
    request.runBytes = Math.min(to, end <= from ? end + Crc.BLOCK : end) - from;
    return Futures.DONE;
  }

  /** Returns where the checksums stop saying "hole". It goes through one page at most. */
  private long endOfHole(long from, long to) {
    int number = table.headers.nextWritten(TablePage.numberOf(from));
    if (number < 0) {
      return to;
    }
    long block = Math.max(from, TablePage.offsetOf(number));
    TablePage page = table.pages.inMemory(number);
    while (page != null && block < Math.min(to, page.end()) && page.mayBeHole(block)) {
      block += Crc.BLOCK;
    }
    return block;
  }
}
