package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import java.util.function.BooleanSupplier;

/**
 * Another event loop, which may submit a part of a device's load.
 *
 * @param needed asked on the pool's loop: whether that is short of time
 */
public record HelperLoop(EventLoop loop, BooleanSupplier needed) {}
