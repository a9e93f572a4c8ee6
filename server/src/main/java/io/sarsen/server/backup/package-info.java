/** Exports, imports and recovers a catalog, without a running manager. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.backup;
