package io.sarsen.volume;

import io.sarsen.storage.PoolRequest;
import io.sarsen.volume.mirror.ColumnRequest;
import org.jspecify.annotations.Nullable;

/**
 * One request to a {@link Volume}. The fields are those of a pool's request, but the offset is the
 * disk's own and the deadline is left to the scheduler.
 */
public abstract class VolumeRequest extends PoolRequest {

  /** Whether its offset is in the disk's snapshot store, and not in the disk. */
  public boolean inStore;

  /** Whether it is for spare capacity, at no cost to the disk's contract. */
  public boolean background;

  /**
   * For a read within one extent: which of the copies in sync is to answer, counted from 0. It ends
   * UNAVAILABLE if that one is away.
   */
  public int copy = ColumnRequest.ANY_COPY;

  /** Part of the answer to a read of one copy: how many there are. */
  public int copies = 1;

  /** The request that a volume has passed on in its place, while it has. */
  public @Nullable VolumeRequest forwarded;

  /** The volume's own record of this request, from submission until completion. */
  @Nullable SplitRequest progress;
}
