/** The labels that make devices a pool, and the checks before a device is taken. */
@NullMarked
package io.sarsen.storage.label;

import org.jspecify.annotations.NullMarked;
