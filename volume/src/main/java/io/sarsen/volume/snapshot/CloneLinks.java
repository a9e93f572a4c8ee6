package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import java.util.concurrent.CompletableFuture;

/**
 * The other disks that a disk's store deals with while a clone is filled. One gateway serves them
 * all. A result may complete on any thread, and is UNAVAILABLE while the other disk is not open.
 */
public interface CloneLinks {

  /** For a disk that has no other beside it. */
  CloneLinks NONE =
      new CloneLinks() {
        @Override
        public void submitToSource(IoRequest request) {
          request.complete(IoStatus.UNAVAILABLE);
        }

        @Override
        public CompletableFuture<IoStatus> copyToClones(long snapshot, long offset, long length) {
          return CompletableFuture.completedFuture(IoStatus.UNAVAILABLE);
        }
      };

  /** Reads or probes the snapshot that this disk is a clone of. */
  void submitToSource(IoRequest request);

  /** Has every clone of one of this disk's snapshots take its own copy of a range. */
  CompletableFuture<IoStatus> copyToClones(long snapshot, long offset, long length);
}
