package io.sarsen.volume.mirror;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import java.util.concurrent.Executor;
import java.util.function.Function;

/**
 * The layer between a mirror and one of its replicas. It detaches a replica that fails a request,
 * and turns an answer into UNAVAILABLE if the replica has been detached, or has lost writes, since
 * it was asked. It keeps a reference to each buffer, as the mirror may stop waiting for the answer.
 */
final class ReplicaMonitor implements Layer {
  private final ReplicaSet replicas;
  private final Replica replica;
  private final Function<MirrorSpec.Route, Layer> below;
  private final Parts<Watched> parts = new Parts<>(Watched::new);

  ReplicaMonitor(ReplicaSet replicas, Replica replica, Function<MirrorSpec.Route, Layer> below) {
    this.replicas = replicas;
    this.replica = replica;
    this.below = below;
  }

  @Override
  public Executor executor() {
    return replicas.timers;
  }

  @Override
  public void start(IoRequest request) {
    Layer layer = below.apply(requireNonNull(replica.spec.route()));
    request.sentNs = replicas.timers.nowNs();
    request.data.retain();
    Watched part = parts.of(request);
    part.incarnation = replica.incarnation;
    replica.outstanding++;
    layer.submit(part);
  }

  private final class Watched extends Part {
    long incarnation;

    @Override
    protected IoStatus ended(IoStatus status) {
      replica.outstanding--;
      data.release();
      replicas.noticeLoss(replica);
      boolean badSector = op == Op.READ && status == IoStatus.MEDIUM_ERROR;
      if (status != IoStatus.OK && !badSector && replica.incarnation == incarnation) {
        replicas.failed(replica, status.describe());
      }
      return replica.incarnation == incarnation ? status : IoStatus.UNAVAILABLE;
    }
  }
}
