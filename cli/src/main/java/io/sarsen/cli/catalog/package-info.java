/** The commands that back up and restore the catalog. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.catalog;
