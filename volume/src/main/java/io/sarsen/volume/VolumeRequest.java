package io.sarsen.volume;

import io.sarsen.storage.PoolRequest;
import org.jspecify.annotations.Nullable;

/**
 * One request to a {@link Volume}. The fields are those of a pool's request, but the offset is the
 * disk's own and the deadline is left to the scheduler.
 */
public abstract class VolumeRequest extends PoolRequest {

  /** The volume's own record of this request, from submission until completion. */
  @Nullable SplitRequest progress;
}
