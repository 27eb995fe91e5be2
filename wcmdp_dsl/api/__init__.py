"""The functions behind `import wcmdp_dsl`, which the command line calls too."""
