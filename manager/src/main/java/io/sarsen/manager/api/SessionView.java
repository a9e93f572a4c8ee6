package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/** An initiator that is logged in to a disk. */
public record SessionView(
    String initiator, String address, String since, @Nullable String chapUser) {}
