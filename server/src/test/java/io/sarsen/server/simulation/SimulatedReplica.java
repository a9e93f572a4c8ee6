package io.sarsen.server.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.mirror.ColumnRequest;
import io.sarsen.volume.mirror.ReplicaIo;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** One replica's extents, behind a simulated connection. */
final class SimulatedReplica implements ReplicaIo {
  final SimulatedLink link;
  private final World world;

  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  Extent bitmap;
  ExtentMap map;

  /** Once it is, its disk has been withdrawn, and nothing more is sent. */
  boolean abandoned;

  private final World.Process process;
  private int outstanding;
  private boolean closed;

  SimulatedReplica(World world, World.Process process, SimulatedLink link) {
    this.process = process;
    this.world = world;
    this.link = link;
  }

  @Override
  public void submit(ColumnRequest request) {
    assertThat(closed).as("a request to a replica that was closed").isFalse();
    boolean toBitmap = request.purpose == ColumnRequest.Purpose.BITMAP;
    boolean skipped =
        toBitmap && request.op == Op.WRITE && world.defects.contains(World.Defect.KEEPS_NO_BITMAP);
    outstanding++;
    List<CompletableFuture<IoStatus>> parts = new ArrayList<>();
    if (abandoned) {
      parts.add(later(IoStatus.UNAVAILABLE));
    } else if (toBitmap || request.op == Op.FLUSH) {
      parts.add(send(skipped ? noBytes() : request, toBitmap ? bitmap.offsetBytes() : 0));
    } else {
      for (long done = 0; done < request.length && (done == 0 || request.op != Op.PROBE); ) {
        done += sendPart(request, done, parts);
      }
    }
    CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new))
        .thenRun(
            () ->
                process.schedule(
                    0,
                    () -> {
                      if (--outstanding == 0 && closed) {
                        drained.complete(null);
                      }
                      request.complete(
                          parts.stream()
                              .map(CompletableFuture::join)
                              .filter(status -> status != IoStatus.OK)
                              .findFirst()
                              .orElse(IoStatus.OK));
                    }));
  }

  private long sendPart(ColumnRequest whole, long done, List<CompletableFuture<IoStatus>> parts) {
    int extent = map.find(whole.offset + done);
    ColumnRequest part =
        new ColumnRequest(
                whole.purpose,
                whole.op,
                0,
                Math.min(whole.length - done, map.bytesLeft(extent, whole.offset + done)))
            .with(whole.data, whole.dataIndex + (int) done);
    part.fua = whole.fua;
    part.runBytes = part.length;
    CompletableFuture<IoStatus> answer =
        map.isVacant(extent)
            ? later(IoStatus.OK)
            : send(part, map.poolOffset(extent, whole.offset + done));
    parts.add(
        answer.whenComplete(
            (_, _) -> {
              whole.mapped = part.mapped;
              whole.runBytes = part.runBytes;
            }));
    return part.length;
  }

  private CompletableFuture<IoStatus> send(ColumnRequest request, long offset) {
    CompletableFuture<IoStatus> answer = new CompletableFuture<>();
    link.submit(request, offset, answer::complete);
    return answer;
  }

  private CompletableFuture<IoStatus> later(IoStatus status) {
    CompletableFuture<IoStatus> answer = new CompletableFuture<>();
    process.schedule(World.MS, () -> answer.complete(status));
    return answer;
  }

  @Override
  public void ping(Consumer<IoStatus> onAnswer) {
    link.submit(noBytes(), 0, onAnswer);
  }

  @Override
  public long writeLosses() {
    return link.writeLosses;
  }

  @Override
  public long confirmedAtNs(long nowNs) {
    return link.confirmedAtNs;
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public boolean isStuck(long nowNs) {
    return link.isStuck();
  }

  @Override
  public void rest() {}

  @Override
  public CompletableFuture<?> close() {
    closed = true;
    return outstanding == 0 ? CompletableFuture.completedFuture(null) : drained;
  }

  private static ColumnRequest noBytes() {
    return new ColumnRequest(ColumnRequest.Purpose.BACKGROUND, Op.WRITE, 0, 0);
  }
}
