/** What a large snapshot store takes to open. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.snapshot;
