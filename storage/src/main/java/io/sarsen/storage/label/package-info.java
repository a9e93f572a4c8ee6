/** The labels that make devices a pool, and the checks before a device is taken. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.label;
