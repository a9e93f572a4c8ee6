package io.sarsen.manager.reconcile;

import io.sarsen.catalog.DiskRecord;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What is to happen next to one disk.
 *
 * @param next the record to commit now, which may be the present one
 * @param proposal a further record that the manifests must show before it can be committed
 */
record Step(DiskRecord next, @Nullable DiskRecord proposal, Set<Effect> effects) {}
