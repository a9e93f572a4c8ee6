/** Chooses a disk's pools, asks admission control, and keeps the shares up to date. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.placement;
