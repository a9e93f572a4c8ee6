/** {@code sarsen simulate}: how many disks or flows fit, asked with no server. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.simulate;
