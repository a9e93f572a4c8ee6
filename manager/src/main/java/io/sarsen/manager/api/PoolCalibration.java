package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request to calibrate a pool.
 *
 * @param capacityIops a figure to use in place of the measured one
 */
public record PoolCalibration(@Nullable Double capacityIops) {}
