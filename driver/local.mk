include_HEADERS += driver/ergosim_mpi.h
libcore_a_SOURCES += \
	driver/arguments.c driver/arguments.h \
	driver/balance.c driver/balance.h \
	driver/command.h \
	driver/console.c driver/console.h \
	driver/contention.c driver/contention.h \
	driver/crash.c driver/crash.h \
	driver/driver.c driver/driver.h \
	driver/embedding.c \
	driver/exhaustion.c driver/exhaustion.h \
	driver/help_text.c driver/help_text.h \
	driver/host_notes.c driver/host_notes.h \
	driver/interrupt.c driver/interrupt.h \
	driver/model_loader.c driver/model_loader.h \
	driver/mpi_init.c driver/mpi_init.h \
	driver/output/csv_row.c driver/output/csv_row.h \
	driver/output/dry_run.c driver/output/dry_run.h \
	driver/output/environment.c driver/output/environment.h \
	driver/output/files.c driver/output/files.h \
	driver/output/fingerprint.c driver/output/fingerprint.h \
	driver/output/ranks.c driver/output/ranks.h \
	driver/output/result_folder.c driver/output/result_folder.h \
	driver/output/sorter.c driver/output/sorter.h \
	driver/output/summary.c driver/output/summary.h \
	driver/output/summary_text.c \
	driver/output/tables.c driver/output/tables.h \
	driver/output/timeline.c driver/output/timeline.h \
	driver/output/trace.c driver/output/trace.h \
	driver/snapshot/manifest.c driver/snapshot/manifest.h \
	driver/snapshot/part_file.c driver/snapshot/part_file.h \
	driver/snapshot/parts.c driver/snapshot/parts.h \
	driver/snapshot/resume.c driver/snapshot/resume.h \
	driver/snapshot/snapshots.c driver/snapshot/snapshots.h \
	driver/tuning/balancer.c driver/tuning/balancer.h \
	driver/tuning/contest.c driver/tuning/contest.h \
	driver/tuning/tuner.c driver/tuning/tuner.h \
	driver/watch.c driver/watch.h \
	driver/progress.c driver/progress.h \
	driver/resources.c driver/resources.h \
	driver/run_syntax.c driver/run_syntax.h \
	driver/section_names.c driver/section_names.h \
	driver/settings.c driver/settings.h \
	driver/simgrid_settings.c driver/simgrid_settings.h \
	driver/start_ranks.h
