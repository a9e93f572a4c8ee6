/** {@code sarsen simulate}: how many disks or flows fit, asked with no server. */
@NullMarked
package io.sarsen.cli.simulate;

import org.jspecify.annotations.NullMarked;
