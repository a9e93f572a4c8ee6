package io.sarsen.manager.api;

/** How a disk fared in the few seconds up to {@code at}. */
public record Sample(String at, double iops, double bytesPerSecond, MeasuredView measured) {}
