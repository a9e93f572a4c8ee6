package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A request to put a pool back into service.
 *
 * @param devices where its devices are now; absent if they have not moved
 */
public record PoolRepair(@Nullable List<String> devices) {}
