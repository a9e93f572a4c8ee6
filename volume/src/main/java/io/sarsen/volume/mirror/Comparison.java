package io.sarsen.volume.mirror;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Reads a range from every replica in sync while no write can touch it, and writes back what they
 * should all hold. The request gets that data, if it has a buffer.
 */
final class Comparison extends Operation {
  private final Consumer<ScrubResult.Finding> onFinding;

  /**
   * Counts the rounds of reading. A change among the replicas voids a round, and starts the next.
   */
  private int rounds;

  private long changes;
  private boolean repairing;

  Comparison(Mirror mirror, Consumer<ScrubResult.Finding> onFinding) {
    super(mirror);
    this.onFinding = onFinding;
  }

  void begin(IoRequest read) {
    cover(read);
    begin(length, true);
  }

  @Override
  void advance() {
    if (repairing || (rounds > 0 && changes == replicas.changes)) {
      return;
    }
    if (!replicas.mayWrite()) {
      if (replicas.hasWaitedTooLong()) {
        end(IoStatus.UNAVAILABLE);
      }
      return;
    }
    changes = replicas.changes;
    int round = ++rounds;
    // Where any will do the first is taken. One without the intent cannot have had the write.
    List<Replica> asked =
        replicas.serving().stream()
            .sorted(
                Comparator.comparing(
                    each -> each.inherited == null || !each.inherited.intersects(offset, length)))
            .toList();
    Futures.onEnd(
        replicas.readEach(
            asked,
            payer,
            this::newRead,
            reads -> {
              repairing |= round == rounds && changes == replicas.changes && !isOver();
              return Futures.unless(!repairing || round != rounds, () -> judge(asked, reads));
            }),
        status -> {
          if (status != IoStatus.OK || (repairing && round == rounds)) {
            end(status);
          } else {
            resume();
          }
        });
  }

  private Call newRead() {
    Call read = Call.read(offset, (int) length);
    read.portion = portion;
    read.waitedNs = waitedNs;
    read.payload = payload;
    read.heldNs = heldNs;
    read.tenant = tenant;
    read.timing = new RequestTiming();
    return read;
  }

  private CompletableFuture<?> judge(List<Replica> asked, List<Call> reads) {
    measured = reads.getLast();
    Map<String, Call> byPool = new LinkedHashMap<>();
    for (int i = 0; i < reads.size(); i++) {
      if (!Verdict.isEvidence(reads.get(i))) {
        return IoFailure.of(reads.get(i).status());
      }
      byPool.put(asked.get(i).spec.pool(), reads.get(i));
    }
    Verdict verdict =
        Verdict.of(
            byPool,
            replicas.count(Replica::isAbsentWitness),
            (int) length,
            at -> replicas.isUnsettled(offset + at, 1),
            at -> replicas.isDisputed(offset + at));
    ByteBuf agreed = verdict.data();
    CompletableFuture<?> done = Futures.DONE;
    for (ScrubResult.Finding finding : verdict.findings()) {
      if (agreed != null && finding.repaired()) {
        done = done.thenCompose(_ -> repair(finding, agreed));
      }
      done =
          done.thenRun(
              () ->
                  onFinding.accept(
                      finding.at(offset + finding.offsetBytes(), finding.lengthBytes())));
    }
    return done.thenCompose(
        _ -> {
          if (agreed != null && data.capacity() > 0) {
            data.setBytes(dataIndex, agreed, 0, (int) length);
          }
          return IoFailure.unlessOk(agreed == null ? IoStatus.MEDIUM_ERROR : IoStatus.OK);
        });
  }

  private CompletableFuture<Call> repair(ScrubResult.Finding finding, ByteBuf agreed) {
    return new Call(Op.WRITE, offset + finding.offsetBytes(), finding.lengthBytes())
        .with(agreed, (int) finding.offsetBytes())
        .sendTo(Layer.of(mirror.timers, write -> mirror.writes.of(write).begin(true)), payer);
  }
}
