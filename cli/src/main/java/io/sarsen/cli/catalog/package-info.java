/** The commands that back up and restore the catalog. */
@NullMarked
package io.sarsen.cli.catalog;

import org.jspecify.annotations.NullMarked;
