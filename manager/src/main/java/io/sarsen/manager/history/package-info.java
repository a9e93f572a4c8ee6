/** Each disk's recent measurements, and the file in which they outlive a restart. */
@NullMarked
package io.sarsen.manager.history;

import org.jspecify.annotations.NullMarked;
