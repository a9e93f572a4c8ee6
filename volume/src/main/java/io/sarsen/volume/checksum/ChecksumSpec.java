package io.sarsen.volume.checksum;

import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.scheduler.Contract;
import io.sarsen.storage.Layer;
import java.util.function.LongToIntFunction;

/**
 * A replica's checksums as the catalog has them, and the ways to its pool.
 *
 * @param data the replica, in the column's addresses
 * @param tableSpace the table's extents, end to end
 * @param deviceOf gives the position of the device that an address of the column lies on
 * @param contract what the replica's pool has admitted
 * @param inSync false while its data is expected to be wrong
 * @param alone whether its column has no other replica to compare it with
 */
public record ChecksumSpec(
    ChecksumTable table,
    Layer data,
    Layer tableSpace,
    LongToIntFunction deviceOf,
    long sizeBytes,
    Contract contract,
    boolean inSync,
    boolean alone) {}
