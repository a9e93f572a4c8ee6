package io.sarsen.manager.api;

/** A disk's measurements for the few seconds up to {@code at}. */
public record Sample(String at, double iops, double bytesPerSecond, MeasuredView measured) {}
