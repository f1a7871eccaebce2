// Entities over the tables of clinic-data.ts. Most of them can be reached by more than one route.
import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, Segment, View } from 'cubeorm';
import type { DateString, Decimal, Related } from 'cubeorm';

@Entity('countries')
@Cube()
export class Country {
  @Id() id!: number;
  @Field('text') name!: string;
  @HasMany(() => City) cities?: Related<City[]>;
}

@Entity('cities')
@Cube()
export class City {
  @Id() id!: number;
  @Field('integer', { nullable: true }) countryId!: number | null;
  @Field('text') name!: string;
  @Field('integer', { nullable: true }) districts!: number | null;
  @BelongsTo(() => Country) country?: Related<Country | null>;
  @HasMany(() => Doctor) doctors?: Related<Doctor[]>;
  @HasMany(() => Patient) patients?: Related<Patient[]>;

  @Dimension('string', { sql: '{countries.name}' }) readonly countryName!: string | null;
}

@Entity('doctors')
@Cube()
export class Doctor {
  @Id() id!: number;
  @Field('integer', { nullable: true }) cityId!: number | null;
  @Field('integer', { nullable: true }) bossId!: number | null;
  @Field('text') name!: string;
  @Field('numeric', { nullable: true }) fee!: Decimal | null;
  @Field('date', { nullable: true }) hiredOn!: DateString | null;
  @BelongsTo(() => City) city?: Related<City | null>;
  @BelongsTo(() => Doctor) boss?: Related<Doctor | null>;
  @HasMany(() => Doctor) reports?: Related<Doctor[]>;
  // The reverse of Visit's order, so the first join each way is over a different key.
  @HasMany(() => Visit, { foreignKey: 'referrerId' }) referrals?: Related<Visit[]>;
  @HasMany(() => Visit, { foreignKey: 'doctorId' }) visits?: Related<Visit[]>;

  @Dimension('string', { sql: '{cities.name}' }) readonly cityName!: string | null;
  @Dimension('string', { sql: '{doctors_boss.name}' }) readonly bossName!: string | null;
  @Segment({ sql: '{CUBE}.fee >= 9' }) costly!: Segment;
}

@Entity('patients')
@Cube()
export class Patient {
  @Id() id!: number;
  @Field('integer', { nullable: true }) cityId!: number | null;
  @Field('text', { nullable: true }) name!: string | null;
  @Field('boolean', { nullable: true }) insured!: boolean | null;
  @BelongsTo(() => City) city?: Related<City | null>;
  @HasMany(() => Visit) visits?: Related<Visit[]>;
  @HasMany(() => Allergy) allergies?: Related<Allergy[]>;
}

// It declares no relation back to Patient.
@Entity('allergies')
@Cube()
export class Allergy {
  @Id() id!: number;
  @Field('integer', { nullable: true }) patientId!: number | null;
  @Field('text') name!: string;
  @Field('integer') severity!: number;
}

@Entity('rooms')
@Cube()
export class Room {
  @Id() floor!: number;
  @Id() door!: number;
  @Field('text') name!: string;
  @Field('integer') beds!: number;
  @HasMany(() => Visit) visits?: Related<Visit[]>;
}

@Entity('visits')
@Cube()
export class Visit {
  @Id() id!: number;
  @Field('integer', { nullable: true }) doctorId!: number | null;
  @Field('integer', { nullable: true }) referrerId!: number | null;
  @Field('integer', { nullable: true }) patientId!: number | null;
  @Field('integer', { nullable: true }) floor!: number | null;
  @Field('integer', { nullable: true }) door!: number | null;
  @Field('numeric', { nullable: true }) fee!: Decimal | null;
  @Field('integer') minutes!: number;
  @Field('text', { nullable: true }) status!: string | null;
  @Field('timestamptz') seenAt!: Date;
  @BelongsTo(() => Doctor) doctor?: Related<Doctor | null>;
  @BelongsTo(() => Doctor) referrer?: Related<Doctor | null>;
  @BelongsTo(() => Patient) patient?: Related<Patient | null>;
  @BelongsTo(() => Room, { foreignKey: ['floor', 'door'] }) room?: Related<Room | null>;

  @Dimension('number', { sql: '{CUBE}.minutes + 5' }) readonly bookedMinutes!: number;
  @Dimension('string', { sql: '{visits_referrer.name}' }) readonly referrerName!: string | null;
  @Measure('sum', { sql: '{CUBE}.fee' }) revenue!: Measure<number | null>;
  @Measure('sum', { sql: '{CUBE}.fee', filters: [{ sql: "{CUBE}.status = 'paid'" }] }) paidRevenue!: Measure<
    number | null
  >;
  @Measure('sum', { sql: '{CUBE}.fee - {doctors.fee}' }) surcharge!: Measure<number | null>;
  @Measure('number', { sql: '{revenue} / NULLIF({minutes_sum}, 0)' }) feePerMinute!: Measure<number | null>;
  @Measure('max', { sql: '{CUBE}.seen_at' }) lastSeenAt!: Measure<Date | null>;
  @Segment({ sql: "{CUBE}.minutes >= 10 OR {CUBE}.status = 'open'" }) notable!: Segment;
}

@View('visits_overview', {
  cubes: [
    {
      joinPath: 'visits',
      includes: ['count', 'revenue', 'paid_revenue', 'last_seen_at', 'status', 'minutes', 'seen_at', 'notable'],
    },
    { joinPath: 'visits.doctors', prefix: true, includes: ['name', 'fee_sum'] },
    { joinPath: 'visits.visits_referrer', includes: [{ name: 'name', alias: 'referrer_name' }] },
    { joinPath: 'visits.patients.cities', prefix: true, includes: ['name'] },
    { joinPath: 'visits.rooms', prefix: true, includes: ['name', 'count'] },
  ],
})
export class VisitsOverview {
  @Dimension('string') status!: string | null;
  @Dimension('number') minutes!: number;
  @Dimension('time') seenAt!: Date;
  @Dimension('string') doctorsName!: string | null;
  @Dimension('string') referrerName!: string | null;
  @Dimension('string') citiesName!: string | null;
  @Dimension('string') roomsName!: string | null;
  @Measure('count') count!: Measure<number>;
  @Measure('sum') revenue!: Measure<number | null>;
  @Measure('sum') paidRevenue!: Measure<number | null>;
  @Measure('time') lastSeenAt!: Measure<Date | null>;
  @Measure('sum') doctorsFeeSum!: Measure<number | null>;
  @Measure('count') roomsCount!: Measure<number>;
  @Segment() notable!: Segment;
}
