/** What must outlive the process: pools, disks and their reservations, as immutable records. */
@NullMarked
package io.sarsen.manager.catalog;

import org.jspecify.annotations.NullMarked;
