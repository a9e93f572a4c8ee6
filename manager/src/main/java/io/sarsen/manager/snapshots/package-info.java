/** Takes, deletes and restores snapshots, and sizes their stores. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.snapshots;
