package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a range from every replica in sync while no write can touch it, and writes back what they
 * should all hold. The request gets that data, if it has a buffer.
 */
final class Comparison extends Operation {
  private final ColumnRequest request;
  private final Consumer<ScrubResult.Finding> onFinding;
  private final ReplicaSet replicas;
  private final Map<Replica, ColumnRequest> reads = new LinkedHashMap<>();
  private long changes;
  private int awaited;
  private @Nullable MirrorWrite repair;

  Comparison(Mirror mirror, ColumnRequest request, Consumer<ScrubResult.Finding> onFinding) {
    super(mirror, request.offset, request.length, true);
    this.request = request;
    this.onFinding = onFinding;
    replicas = mirror.replicas;
  }

  @Override
  void advance() {
    if (repair != null) {
      repair.advance();
      return;
    }
    if (awaited > 0 && changes == replicas.changes) {
      return;
    }
    forgetReads();
    if (replicas.mayWrite()) {
      changes = replicas.changes;
      // Where any will do the first is taken. One without the mark cannot have had the write.
      replicas.serving().stream()
          .sorted(
              Comparator.comparing(
                  each -> each.inherited == null || !each.inherited.intersects(offset, length)))
          .forEach(this::read);
    } else if (replicas.hasWaitedTooLong()) {
      end(IoStatus.UNAVAILABLE);
    }
  }

  private void read(Replica replica) {
    ColumnRequest read =
        attemptAt(request, mirror.timers.nowNs()).with(IoBuffers.allocate((int) length), 0);
    reads.put(replica, read);
    awaited++;
    replicas.submit(
        replica,
        read,
        (done, _) -> {
          if (done.equals(reads.get(replica)) && --awaited == 0) {
            request.answerAs(done);
            judge();
          }
        });
  }

  private void judge() {
    if (changes != replicas.changes) {
      advance();
      return;
    }
    Map<String, ColumnRequest> byPool = new LinkedHashMap<>();
    for (Map.Entry<Replica, ColumnRequest> each : reads.entrySet()) {
      IoStatus status = requireNonNull(each.getValue().status);
      if (status != IoStatus.OK && status != IoStatus.MEDIUM_ERROR) {
        end(status);
        return;
      }
      byPool.put(each.getKey().spec.pool(), each.getValue());
    }
    Verdict verdict =
        Verdict.of(
            byPool,
            replicas.count(Replica::isAbsentWitness),
            (int) length,
            at -> replicas.isUnsettled(offset + at, 1),
            at -> replicas.isDisputed(offset + at));
    repairFrom(verdict, 0);
  }

  private void repairFrom(Verdict verdict, int index) {
    ByteBuf data = verdict.data();
    int next = index;
    for (; next < verdict.findings().size() && !verdict.findings().get(next).repaired(); next++) {
      report(verdict.findings().get(next));
    }
    if (data == null || next == verdict.findings().size()) {
      if (data != null && request.data.capacity() > 0) {
        request.data.setBytes(request.dataIndex, data, 0, (int) length);
      }
      end(data == null ? IoStatus.MEDIUM_ERROR : IoStatus.OK);
      return;
    }
    ScrubResult.Finding finding = verdict.findings().get(next);
    int following = next + 1;
    ColumnRequest write =
        new ColumnRequest(
            request.purpose, Op.WRITE, offset + finding.offsetBytes(), finding.lengthBytes());
    repair =
        new MirrorWrite(
            mirror,
            write
                .with(data, (int) finding.offsetBytes())
                .then(
                    done -> {
                      if (done.isOk()) {
                        report(finding);
                        repairFrom(verdict, following);
                      } else {
                        end(requireNonNull(done.status));
                      }
                    }));
    repair.advance();
  }

  private void report(ScrubResult.Finding finding) {
    onFinding.accept(finding.at(offset + finding.offsetBytes(), finding.lengthBytes()));
  }

  private void forgetReads() {
    reads.values().forEach(read -> read.data.release());
    reads.clear();
    awaited = 0;
  }

  private void end(IoStatus outcome) {
    forgetReads();
    mirror.locks.release(this);
    request.complete(outcome);
  }
}
