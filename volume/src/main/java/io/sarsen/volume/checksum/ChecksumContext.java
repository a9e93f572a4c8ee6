package io.sarsen.volume.checksum;

import io.sarsen.domain.disk.Extent;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.steps.Timers;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongSupplier;

/**
 * What a replica's checksums are given to work with, for as long as they are open.
 *
 * @param pool its name, for reports and the log
 * @param tableId tells this table from any other
 * @param writeLosses see {@link io.sarsen.storage.Pool#writeLosses}
 * @param compare has the column's replicas compared in a range, and repaired
 */
public record ChecksumContext(
    String pool,
    long tableId,
    Timers timers,
    MemoryBudget memory,
    CopyBudget buffers,
    LongSupplier writeLosses,
    Function<Extent, CompletableFuture<?>> compare) {}
