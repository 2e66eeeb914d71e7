-- The ruptures that include any of a parent section, summed in magnitude bins. Empty bins are left out.
create view internal.parent_rupture_mfds as
select result as solution, parent_id, magnitude, participation_per_yr
from stored.parent_rates;
