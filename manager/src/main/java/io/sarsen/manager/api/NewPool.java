package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request for a pool.
 *
 * @param devices paths on the node
 * @param deviceSizeBytes the size of each file that has to be created
 * @param emulate {@code hdd} or {@code ssd}, to delay each request as such a device would
 * @param force whether to take devices that hold other data
 */
public record NewPool(
    String name,
    List<String> devices,
    @Nullable Long deviceSizeBytes,
    @Nullable String emulate,
    boolean force) {}
