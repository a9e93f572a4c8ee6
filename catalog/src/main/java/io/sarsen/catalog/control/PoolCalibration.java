package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * A request to calibrate a pool.
 *
 * @param capacityIops a figure to use in place of the measured one
 */
public record PoolCalibration(@JsonProperty("capacityIops") @Nullable Double capacityIops) {}
