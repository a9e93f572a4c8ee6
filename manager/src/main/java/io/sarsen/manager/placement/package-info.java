/** Chooses a disk's pools, asks admission control, and keeps the shares up to date. */
@NullMarked
package io.sarsen.manager.placement;

import org.jspecify.annotations.NullMarked;
