package io.sarsen.volume.mirror;

import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.scheduler.Contract;
import io.sarsen.storage.Layer;
import io.sarsen.volume.checksum.ChecksumLayer;
import io.sarsen.volume.queue.FlowLayer;
import io.sarsen.volume.steps.Futures;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A column as the catalog has it.
 *
 * @param contract what each replica's pool has admitted
 * @param scrubId the scrub that is wanted; 0 for none
 */
public record MirrorSpec(long sizeBytes, Contract contract, List<Member> replicas, long scrubId) {
  /**
   * One replica.
   *
   * @param syncedBytes see {@link io.sarsen.domain.disk.ReplicaReport#syncedBytes}
   * @param urgent whether the disk lacks a copy while this one is stale
   * @param copy a move's destination has that of its source
   * @param disputed see {@link io.sarsen.domain.disk.ReplicaReport#disputed}
   * @param route null while its pool is down, or once it is being released
   */
  public record Member(
      String pool,
      long generation,
      ReplicaState state,
      long syncedBytes,
      boolean hasBitmap,
      boolean urgent,
      int copy,
      @Nullable Extent disputed,
      @Nullable Route route) {

    public Member with(@Nullable Route way) {
      return new Member(
          pool, generation, state, syncedBytes, hasBitmap, urgent, copy, disputed, way);
    }
  }

  /**
   * The layers below the mirror that lead to one replica. Its data and its write-intent bitmap
   * share level 1.
   *
   * @param checksums the top layer of its data, if it has checksums
   */
  public record Route(
      FlowLayer flows, Layer data, Layer bitmap, @Nullable ChecksumLayer checksums) {
    /** Closes the layers, once their requests have ended. */
    public CompletableFuture<?> close() {
      return checksums == null
          ? flows.close()
          : Futures.then(checksums.close(), _ -> flows.close());
    }
  }
}
