libcore_a_SOURCES += \
	cli/report.c \
	cli/report/analysis.c cli/report/analysis.h \
	cli/report/cells.c cli/report/cells.h \
	cli/report/chart.c cli/report/chart.h \
	cli/report/comparisons.c \
	cli/report/csv.c cli/report/csv.h \
	cli/report/curves.c \
	cli/report/digits.c cli/report/digits.h \
	cli/report/document.c cli/report/document.h \
	cli/report/escape.c cli/report/escape.h \
	cli/report/exports.c \
	cli/report/findings.c \
	cli/report/gallery.c \
	cli/report/gnuplot.c \
	cli/report/html.c \
	cli/report/latex.c \
	cli/report/of_run.c \
	cli/report/of_study.c \
	cli/report/published.c \
	cli/report/report.h \
	cli/report/sections.h \
	cli/report/statistics.c cli/report/statistics.h \
	cli/report/tables.c \
	cli/report/text.c \
	cli/report/traces.c cli/report/traces.h
