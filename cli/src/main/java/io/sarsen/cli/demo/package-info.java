/** The demo: a promise kept among noisy neighbours, through real iSCSI. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.demo;
