package io.sarsen.server.gateway;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.catalog.FillRecord;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.CloneLinks;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Finds a disk's source and its clones among those that this gateway serves.
 *
 * @param fill the disk's origin when it was opened
 */
record LocalCloneLinks(String disk, @Nullable FillRecord fill, Map<String, OpenDisk> open)
    implements CloneLinks {

  @Override
  public void submitToSource(IoRequest request) {
    OpenDisk source = fill == null ? null : open.get(fill.source().disk());
    if (fill == null || source == null) {
      request.complete(IoStatus.UNAVAILABLE);
    } else {
      source.volume().submitForClone(fill.snapshot(), fill.id(), request);
    }
  }

  @Override
  public CompletableFuture<IoStatus> copyToClones(long snapshot, long offset, long length) {
    OpenDisk own = open.get(disk);
    if (own == null) {
      return completedFuture(IoStatus.UNAVAILABLE);
    }
    return own.record().snapshots().find(snapshot).stream()
        .flatMap(found -> found.clones().stream())
        .map(
            clone ->
                Optional.ofNullable(open.get(clone.disk()))
                    .map(found -> found.volume().copyFromSource(offset, length))
                    .orElseGet(() -> completedFuture(IoStatus.UNAVAILABLE)))
        .reduce(
            completedFuture(IoStatus.OK),
            (one, other) -> one.thenCombine(other, (a, b) -> a == IoStatus.OK ? b : a));
  }
}
