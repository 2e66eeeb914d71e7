-- The ruptures of each subsection, summed in magnitude bins. Empty bins are left out.
create view internal.subsection_rupture_mfds as
select result as solution, subsection_id, magnitude, participation_per_yr, nucleation_per_yr
from stored.subsection_rates;
